"""Model files: their schema, loading and the bundled examples."""
