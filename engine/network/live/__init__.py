"""The views of a running site: what is so now, what may come, and what has happened."""
