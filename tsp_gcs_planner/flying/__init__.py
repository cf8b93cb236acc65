"""Turns a tour into legs that an autopilot can fly, though it cuts corners and stops short."""
