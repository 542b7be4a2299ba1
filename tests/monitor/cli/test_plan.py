import json

import pytest

JOBS = """component,start,end
B1,2027-02-01 00:00,2027-02-02 08:00
CB3,2027-03-01 00:00,2027-03-01 16:00
T1,2027-04-01 00:00,2027-04-02 16:00
"""


@pytest.fixture
def plan(cli, tmp_path):
    (tmp_path / "jobs.csv").write_text(JOBS)
    return lambda *more, **options: cli(
        "plan", "single-bus", "--from", "2027-01-01", "--until", "2028-01-01", *more, **options
    )


@pytest.mark.parametrize(("crews", "hours", "file"), [(3, 40, "better.xlsx"), (1, 88, "better.ics")])
def test_an_optimised_schedule_is_written_and_compared(plan, crews, hours, file):
    told = plan("--schedule", "jobs.csv", "--optimize", "--crews", crews, "--output", file, "--check").stdout
    assert "moves" in told
    assert "is cheaper by" in told or crews == 1
    result = json.loads(plan("--schedule", file, "--compare", "jobs.csv", "--json").stdout)
    planned_hours = [own["loads"]["LP1"]["planned_hours"] for own in (result, result["compared"])]
    assert planned_hours == [hours, 88]
    assert result["total_cost"] == pytest.approx(result["planned_cost"] + result["forced_cost"])


def test_an_impossible_request_exits_with_the_limits_that_clash(plan, tmp_path):
    rows = "".join(f"{name},2027-02-01,2027-02-02,yes\n" for name in ("L1", "T2"))
    (tmp_path / "tight.csv").write_text(f"component,start,end,locked\n{rows}")
    message = plan("--schedule", "tight.csv", "--optimize", "--crews", 1, expect=2).stderr
    assert "1 crew cannot do L1 and T2" in message
