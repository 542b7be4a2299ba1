import math
from collections import Counter
from itertools import islice, takewhile

import pytest
from pytest import approx

from engine import load_model
from simulators.history import Simulation, true_rates

YEAR_S = 8760 * 3600
MODEL = load_model("breaker-and-a-half-a")


def history(years, model=MODEL, seed=0, **truth):
    events = Simulation(model, true_rates(model, **truth), 0.0, seed)
    return list(takewhile(lambda event: event.time_s < years * YEAR_S, events))


def test_counts_and_repair_times_follow_the_true_rates():
    events = history(400, per_year={"L1": 7.0}, factor=2.0)
    counts = Counter((event.component, event.event) for event in events)
    for part in MODEL.components:
        expected = 400 * (7.0 if part.id == "L1" else 2 * part.failures_per_year)
        assert counts[part.id, "failure"] == approx(expected, abs=4 * math.sqrt(expected) + 0.01 * expected)
        assert counts[part.id, "maintenance_start"] == approx(400 * part.maintenance_per_year, abs=1)
    began = {
        event.outage: event.time_s for event in events if (event.component, event.event) == ("L1", "failure")
    }
    hours = [
        (own.time_s - began[own.outage]) / 3600
        for own in events
        if own.event == "repair" and own.outage in began
    ]
    usual = next(part.repair_hours for part in MODEL.components if part.id == "L1")
    assert sum(hours) / len(hours) == approx(usual, rel=4 / math.sqrt(len(hours)))


@pytest.mark.parametrize("name", ["single-bus", "petrochemical-2"])
def test_events_are_in_order_and_only_what_is_in_service_goes_out(name):
    events, out = history(60, load_model(name), factor=20.0), {}
    assert [event.time_s for event in events] == sorted(event.time_s for event in events)
    for event in events:
        if event.event in ("repair", "maintenance_end"):
            assert out.pop(event.component).outage == event.outage
        else:
            assert event.component not in out
            out[event.component] = event
        assert sum(start.event == "maintenance_start" for start in out.values()) <= 1


def test_the_seed_decides_the_history():
    first, again, other = (
        list(islice(Simulation(MODEL, true_rates(MODEL), 0.0, seed), 50)) for seed in (1, 1, 2)
    )
    assert first == again != other
