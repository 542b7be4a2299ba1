"""Alarms: what calls for one, how it is raised, acknowledged and cleared, and how the news goes out."""
