"""Substations, feeders and plants."""
