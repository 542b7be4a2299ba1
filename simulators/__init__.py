"""Event producers: synthetic histories and replays of outage logs."""
