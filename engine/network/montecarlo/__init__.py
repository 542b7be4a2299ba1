"""Sequential Monte Carlo in continuous time."""
