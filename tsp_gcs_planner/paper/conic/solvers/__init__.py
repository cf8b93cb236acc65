"""Gurobi, SCIP and Clarabel behind one interface."""
