"""Tables as people really save them: CSV, TSV, xlsx and JSON Lines, with their dates and numbers."""
