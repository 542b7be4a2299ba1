"""The running monitor: it commits what arrives, evaluates each site, and keeps the snapshots."""
