"""The live service: events in, stored snapshots out."""
