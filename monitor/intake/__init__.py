"""The one way into the event log: from messages, statuses and log files to stored events."""
