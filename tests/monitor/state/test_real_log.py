"""The 1999 outage log of the Bonneville Power Administration, read here without the product's log reader."""

import csv
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from engine.estimation import estimate_rates
from tests.support.records import equipment, log_clock, minutes, record_of, seconds, stored

LINES = {f"Broadview-Garrison No {number} 500kV line": f"L{number}" for number in (1, 2)}
WORDS = {"Auto": ("failure", "repair"), "Plan": ("maintenance_start", "maintenance_end")}


def minute(text):
    pacific = ZoneInfo("America/Los_Angeles")
    return minutes(datetime.strptime(text, "%m/%d/%Y %H:%M").replace(tzinfo=pacific).timestamp())


@pytest.mark.parametrize("keyed", [True, False])
def test_the_two_broadview_garrison_lines(logs_folder, keyed):
    with (logs_folder / "bpa_1999_transmission_line_interruptions.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["Name"] in LINES]
    events = [
        stored(
            word, minute(row[column]), LINES[row["Name"]], 0, source="log", outage=row[""] if keyed else None
        )
        for row in rows
        for word, column in zip(WORDS[row["OutageType"]], ("Out Datetime", "In Datetime"), strict=True)
    ]
    model = equipment("L1", "L2")
    year = log_clock(minute("01/01/1999 00:00"), minute("01/01/2000 00:00"))
    folded = record_of(events, [year], model=model).fold(seconds(0))
    learned = estimate_rates(model, folded.history)
    assert (folded.flags, learned.observed_hours) == ([], 8760)
    for line, expected in {"L1": (10, 3125, 14, 4, 3203), "L2": (6, 13502, 7, 3, 1174)}.items():
        own = learned.components[line]
        forced = (own.failures, own.forced_outage_hours * 60, own.momentary)
        assert (*forced, own.planned, own.planned_outage_hours * 60) == pytest.approx(expected)
