"""The mathematics: models in, results out, with no clock, socket or database."""
