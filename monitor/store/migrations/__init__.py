"""Alembic's scripts. They ship in the package, and run when a database is opened."""
