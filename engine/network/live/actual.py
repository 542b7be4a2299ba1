"""The Actual view: what the recorded events add up to."""

import numpy as np

from engine.history import History
from engine.network.analytical import load_table
from engine.network.consequence import Consequences
from engine.network.indices import ratio
from engine.network.live.periods import SUSTAINED_OVER_S, Periods, month_starts, predicted_per_year
from engine.network.live.walk import Present
from engine.network.views import ActualLoad, ActualTotals, ActualView, Interruption
from engine.units import HOURS_PER_YEAR, SECONDS_PER_HOUR, Floats

_LISTED = 200
_MONTHS = 36


def actual_view(consequences: Consequences, history: History, present: Present) -> ActualView:
    """An interruption that was carried into the observed time counts from where that begins."""
    table = load_table(consequences)
    first_s = history.observed[0].start_s if history.observed else -np.inf
    gaps = [gap for gap in present.gaps if gap.end_s is None or gap.end_s >= first_s]
    loads = np.array([gap.load for gap in gaps], dtype=np.int64)
    start_s = np.maximum(np.array([gap.start_s for gap in gaps]), min(first_s, history.now_s))
    length_s = np.array([history.now_s if gap.end_s is None else gap.end_s for gap in gaps]) - start_s
    planned = np.array([gap.planned for gap in gaps], dtype=float)
    hours = length_s / SECONDS_PER_HOUR
    sustained = (length_s > SUSTAINED_OVER_S).astype(float)
    energy_kwh = hours * table.average_kw[loads]
    costs = table.costs_of(loads, hours)
    customer_share = table.customer_share[loads]
    observed_hours = sum(end - start for start, end in history.observed) / SECONDS_PER_HOUR

    def totals(chosen: Floats) -> ActualTotals:
        count, momentary, duration = (
            (chosen * customer_share) @ values for values in (sustained, 1 - sustained, sustained * hours)
        )
        years = observed_hours / HOURS_PER_YEAR
        return ActualTotals(
            interruptions=int(chosen.sum()),
            saifi=float(ratio(count, years)),
            saidi=float(ratio(duration, years)),
            caidi=float(ratio(duration, count)),
            maifi=float(ratio(momentary, years)),
            energy_kwh=float(chosen @ energy_kwh),
            cost=float(chosen @ costs),
        )

    every, forced = np.ones_like(planned), 1 - planned
    columns = [
        np.bincount(loads, w, len(table.ids)).tolist()
        for w in (every, forced, hours, hours * forced, energy_kwh, costs)
    ]
    amounts = np.array(
        [
            customer_share * sustained,
            customer_share * (1 - sustained),
            customer_share * sustained * hours,
            energy_kwh,
            costs,
        ]
    )
    periods = Periods(
        history, start_s, (amounts * forced, amounts * planned), predicted_per_year(consequences)
    )
    calendar = month_starts(history, consequences.topology.model.timezone)
    return ActualView(
        observed_hours=observed_hours,
        total=totals(every),
        forced=totals(forced),
        planned=totals(planned),
        loads={
            name: ActualLoad.model_validate(dict(zip(ActualLoad.model_fields, values, strict=True)))
            for name, *values in zip(table.ids, *columns, strict=True)
        },
        months=periods.by(calendar, "%Y-%m", _MONTHS),
        years=periods.by([start for start in calendar if start.month == 1], "%Y"),
        interruptions=tuple(
            Interruption(
                load=table.ids[gaps[n].load],
                start_s=start_s[n],
                end_s=gaps[n].end_s,
                hours=hours[n],
                planned=gaps[n].planned,
                sustained=bool(sustained[n]),
                components=consequences.topology.component_ids(gaps[n].components),
                cause=gaps[n].cause,
                energy_kwh=energy_kwh[n],
                cost=costs[n],
            )
            for n in np.argsort(-start_s, kind="stable")[:_LISTED]
        ),
    )
