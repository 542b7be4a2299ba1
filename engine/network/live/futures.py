"""The ways in which the present outages may end: a spread of equally likely timetables."""

import math
from typing import NamedTuple

import numpy as np

from engine.history import Outage
from engine.network.consequence import Consequences, State
from engine.network.live.walk import Present, isolation_time_s, with_outages
from engine.network.rates import UnitRates
from engine.network.timeline import Gap
from engine.repair_times import RepairShape
from engine.units import SECONDS_PER_HOUR, Floats

_TIMETABLES = 128
_OVERDUE_SURVIVAL = 1e-3


class Stretch(NamedTuple):
    """A time during which the network stays switched one way. Hours count from now."""

    configuration: State
    start_hours: float
    end_hours: float


class Future(NamedTuple):
    stretches: list[Stretch]
    gaps: list[Gap]  # those in progress start before zero; all are cut at the horizon
    return_hours: dict[int, float]  # by component


def remaining_hours(rates: UnitRates, unit: int, outage: Outage, now_s: float, shares: Floats) -> Floats:
    """How much longer an outage lasts, at these quantiles, given how long it has lasted.

    A stated end is believed until it passes. One that outlives its distribution is given its mean length again.
    """
    elapsed_hours = max(now_s - outage.start_s, 0) / SECONDS_PER_HOUR
    if outage.expected_end_s is not None and outage.expected_end_s > now_s:
        return np.full_like(shares, (outage.expected_end_s - now_s) / SECONDS_PER_HOUR)
    mean_hours = (rates.maintenance_hours if outage.planned else rates.repair_hours)[unit]
    if not mean_hours:
        return np.full_like(shares, math.inf)  # nothing says when it will be back
    shape = RepairShape("fixed", 0) if outage.planned else rates.repair_shapes[unit]
    least_hours = 0.0 if outage.planned else rates.switching_hours[unit]
    scale_hours = max(shape.scale_hours(np.array([mean_hours]), np.array([least_hours]))[0], 1e-12)
    lasted = np.array([elapsed_hours / scale_hours])
    survival = 1.0 if elapsed_hours < least_hours else float(shape.survival(lasted)[0])
    if survival < _OVERDUE_SURVIVAL:
        return np.asarray(
            (scale_hours if shape == RepairShape() else mean_hours) * RepairShape().quantile(shares)
        )
    total_hours = np.maximum(scale_hours * shape.quantile(1 - survival * (1 - shares)), least_hours)
    return np.asarray(np.maximum(total_hours - elapsed_hours, 0))


def futures(
    consequences: Consequences, rates: UnitRates, present: Present, horizon_hours: float
) -> list[Future]:
    """Return times are a Latin hypercube with a fixed seed, so the same state always gives the same figures."""
    random = np.random.default_rng(0)
    numbers = consequences.topology.numbers
    shares = (np.arange(_TIMETABLES) + 0.5) / _TIMETABLES
    returns = np.array(
        [
            remaining_hours(
                rates, numbers[outage.component], outage, present.now_s, random.permutation(shares)
            )
            for outage in present.outages
        ]
    ).reshape(len(present.outages), _TIMETABLES)
    certain = (returns == returns[:, :1]).all()
    timetables = returns.T[: 1 if certain else None].tolist()
    return [_play(consequences, present, timetable, horizon_hours) for timetable in timetables]


def _play(
    consequences: Consequences, present: Present, timetable: list[float], horizon_hours: float
) -> Future:
    topology = consequences.topology
    ends = dict(zip(present.outages, timetable, strict=True))
    isolations = {o: (isolation_time_s(topology, o) - present.now_s) / SECONDS_PER_HOUR for o in ends}
    timeline = present.timeline.branch()
    now_hours, switches = timeline.now_hours, timeline.state._replace(moved=0)
    stretches = []
    moments = sorted({hours for hours in (*timetable, *isolations.values()) if 0 < hours < horizon_hours})
    for start_hours, end_hours in zip([0.0, *moments], [*moments, horizon_hours], strict=True):
        isolated = {o: isolations[o] <= start_hours for o, back in ends.items() if back > start_hours}
        if not isolated:
            switches = switches._replace(
                reported_open=switches.reported_open & ~present.passing_reports,
                reported_closed=switches.reported_closed & ~present.passing_reports,
            )
        planned = any(outage.planned and back == start_hours for outage, back in ends.items())
        timeline.change(with_outages(topology, switches, isolated), planned)
        timeline.advance(now_hours + end_hours)
        configuration = with_outages(topology, switches, dict.fromkeys(isolated, True))
        stretches.append(Stretch(configuration, start_hours, end_hours))
    gaps = [
        Gap(load, start - now_hours, min(end - now_hours, horizon_hours))
        for load, start, end in timeline.gaps
    ]
    return_hours: dict[int, float] = {}
    for outage, back in ends.items():
        number = topology.numbers[outage.component]
        return_hours[number] = max(back, return_hours.get(number, 0.0))
    return Future(stretches, gaps, return_hours)
