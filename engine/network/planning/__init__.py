"""Maintenance schedules on a network: what they cost, and a Monte Carlo check of that."""
