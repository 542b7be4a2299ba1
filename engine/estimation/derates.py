"""How often units are derated, for how long and how far. Rates and lengths are learned as those of failures are."""

import numpy as np

from engine.estimation.evidence import gather_evidence
from engine.estimation.posterior import FailureRates, RepairTimes
from engine.estimation.results import DerateRates
from engine.history import History, Outage
from engine.model.schema import SiteModel, parts_of
from engine.results import Interval
from engine.units import HOURS_PER_YEAR, Floats


def learned_derates(model: SiteModel, history: History, exposure_hours: Floats) -> dict[str, DerateRates]:
    if model.kind == "network":
        return {}
    parts = parts_of(model)
    per_year, hours = (
        np.array([getattr(part, key, 0.0) for part in parts]) for key in ("derates_per_year", "derate_hours")
    )
    hours = np.where(hours > 0, hours, [part.repair_hours for part in parts])  # a better guess than none
    if not (history.derates or per_year.any()):
        return {}
    full_mw = {part.id: getattr(part, "capacity_mw", np.inf) for part in parts}
    spells: dict[str, list[Outage]] = {}
    totals = {part.id: np.zeros(2) for part in parts}  # seconds, and MW times seconds
    for name, start_s, end_s, available_mw in history.derates:
        if available_mw < full_mw.get(name, 0.0):
            own = spells.setdefault(name, [])
            own.append(
                Outage(name, False, own.pop().start_s if own and own[-1].end_s == start_s else start_s, end_s)
            )
            totals[name] += np.array([1, available_mw]) * max(
                (history.now_s if end_s is None else end_s) - start_s, 1.0
            )
    as_outages = History(
        history.now_s, history.observed, tuple(spell for own in spells.values() for spell in own)
    )
    ids, types, settings = list(full_mw), [part.type for part in parts], model.estimation
    evidence = gather_evidence(ids, as_outages)
    years = np.maximum(exposure_hours - evidence.forced_hours, 0) / HOURS_PER_YEAR
    rates = FailureRates(per_year, types, evidence.failures, years, settings.prior_failures).summary().T
    lengths = (
        RepairTimes(hours, types, evidence.repairs, evidence.forced_hours, settings.prior_repairs).summary().T
    )
    return {
        name: DerateRates(
            count=round(evidence.failures[n]),
            derated_hours=evidence.forced_hours[n],
            available_mw=totals[name][1] / totals[name][0] if name in spells else None,
            rate_per_year=Interval(**dict(zip(Interval.model_fields, rates[n], strict=True))),
            duration_hours=Interval(**dict(zip(Interval.model_fields, lengths[n], strict=True))),
        )
        for n, name in enumerate(ids)
        if name in spells or per_year[n]
    }
