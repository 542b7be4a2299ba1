"""Failure and repair rates learned from outage histories.

The functions load on first use, so that importing the result types does not import SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine.estimation.rates import (
        RateDraws,
        draw_prior_rates,
        draw_rates,
        estimate_rates,
        log_probability_of_failures,
    )

__all__ = ["RateDraws", "draw_prior_rates", "draw_rates", "estimate_rates", "log_probability_of_failures"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("engine.estimation.rates"), name)
