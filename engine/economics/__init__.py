"""What interruptions and designs cost."""
