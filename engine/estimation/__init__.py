"""Failure and repair rates learned from outage histories."""
