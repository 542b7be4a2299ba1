"""Maintenance schedules: their constraints, their results, and the search for a better one, for any kind of site."""
