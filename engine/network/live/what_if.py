"""The answer to "what if I take this out now?", worked out on a copy of the record."""

from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.formatting import compact, duration
from engine.history import History, Outage
from engine.network.bitsets import bits
from engine.network.consequence import Consequences
from engine.network.live.now import now_view
from engine.network.live.walk import walk
from engine.network.rates import UnitRates
from engine.network.views import NowView, WhatIf
from engine.planning.schedule import Window
from engine.planning.wording import listed
from engine.units import SECONDS_PER_HOUR

DEFAULT_HOURS = 8.0


def what_if(
    consequences: Consequences,
    rates: UnitRates,
    history: History,
    live: NowView,
    components: Sequence[str],
    hours: float | None = None,
    windows: Sequence[Window] = (),
) -> WhatIf:
    """Components in service are taken out as planned work, by default for their usual maintenance time.
    Components that are out are put back."""
    topology = consequences.topology
    chosen = topology.components_named(components)
    put_back = tuple(
        name for name in topology.component_ids(chosen) if live.components[name].status != "in_service"
    )
    taken_out = tuple(name for name in topology.component_ids(chosen) if name not in put_back)
    if hours is None:
        usual = (rates.maintenance_hours[part] for part in bits(topology.components_named(taken_out)))
        hours = float(max(usual, default=0.0)) or DEFAULT_HOURS
    if not 0 < hours <= 8760:
        raise InputError(f"the time out must be more than 0 and at most 8,760 hours, not {hours:g}")

    now_s = history.now_s
    outages = [
        o._replace(end_s=now_s) if o.end_s is None and o.component in put_back else o for o in history.outages
    ]
    outages += [
        Outage(name, True, now_s, None, expected_end_s=now_s + hours * SECONDS_PER_HOUR) for name in taken_out
    ]
    imagined = replace(history, outages=tuple(outages))
    view = now_view(consequences, rates, imagined, walk(consequences, imagined), windows, rank_repairs=False)

    def is_lost(now: NowView, load: str) -> bool:
        return not now.loads[load].supplied or now.loads[load].ups_minutes_left is not None

    lost = tuple(load for load in view.loads if is_lost(view, load) and not is_lost(live, load))
    restored = tuple(load for load in view.loads if is_lost(live, load) and not is_lost(view, load))
    exposed = tuple(
        name
        for name, load in view.loads.items()
        if set(load.lost_redundancy) - set(live.loads[name].lost_redundancy)
    )
    actions = [f"taking {listed(taken_out)} out for {duration(hours)}"] if taken_out else []
    actions += [f"putting {listed(put_back)} back"] if put_back else []
    effects = [
        f"{verb} {listed(loads)}{rest}"
        for verb, loads, rest in (
            ("blacks out", lost, ""),
            ("restores", restored, ""),
            ("leaves", exposed, " one failure from dark"),
        )
        if loads
    ]
    action = " and ".join(actions) or "changing nothing"
    summary = f"{action[0].upper()}{action[1:]} {listed(effects or ['interrupts no load'])}."
    before, after = live.exposure_24h.expected_cost, view.exposure_24h.expected_cost
    if before or after:
        summary += f" The 24-hour exposure goes from {compact(before)} to {compact(after)} {topology.model.currency}."
    return WhatIf(
        taken_out=taken_out,
        put_back=put_back,
        hours=hours,
        loads_lost=lost,
        loads_restored=restored,
        newly_one_failure_from_dark=exposed,
        summary=summary,
        now=view,
    )
