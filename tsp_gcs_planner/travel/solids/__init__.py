"""Paths round obstacles in any dimension but two, through random landmarks."""
