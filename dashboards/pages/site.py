"""Site: the single-line diagram and the Now view, on one screen."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from dashboards import wording
from dashboards.diagram import Layout, diagram_figure, lay_out
from dashboards.figures.exposure import exposure_figure
from dashboards.page import Props, SitePage
from dashboards.widgets import now
from dashboards.widgets.levels import level_badge, level_of, mark
from dashboards.widgets.panels import Content, empty, graph, panel, slot
from engine.model.schema import SiteModel
from monitor.readside import MonitorView
from monitor.snapshot import OpenOutage, Snapshot

_ENTRIES_LISTED = 40
_CHIPS_LISTED = 8
_STATUS_WORDS = {"faulted": "Failed, not yet isolated", "under_repair": "Failed, under repair"}

_layouts: dict[str, Layout] = {}  # by site


def _skeleton() -> Component:
    tiles = [
        panel("Cost so far", now.COST_SO_FAR, slot("cost-so-far")),
        panel("Exposure, next 24 h", now.EXPOSURE, slot("exposure")),
        panel("Interruption chance, 24 h", now.CHANCE, slot("chance")),
    ]
    lists = [
        panel("Loads off", "Loads with no supply.", slot("loads-off", "entries"), style="loads-off"),
        panel(
            "One failure from dark",
            "The components whose failure alone would interrupt each load. Those marked are not so normally.",
            slot("one-from-dark", "entries"),
            style="one-from-dark",
        ),
        panel("Out of service", "Equipment that has failed or is under maintenance.", slot("out", "entries")),
    ]
    trend = panel(
        "Exposure over time",
        "The 24-hour exposure as it stood at each moment, with the outages that moved it. Drag to zoom.",
        graph("trend", zoomable=True),
        style="trend",
    )
    return html.Div(
        [
            html.Section([slot("status"), graph("diagram", zoomable=True)], className="panel diagram"),
            html.Div(tiles, className="tiles"),
            html.Div(lists, className="lists"),
            trend,
        ],
        className="site",
    )


async def _now(monitor: MonitorView, snapshot: Snapshot) -> Props:
    model, level = monitor.model(snapshot.site), level_of(snapshot)
    return {
        ("status", "children"): [level_badge(level), html.Span(_summary(snapshot), className="summary")],
        ("status", "className"): level.style,
        ("cost-so-far", "children"): now.cost_so_far(snapshot, model).content(),
        ("cost-so-far", "title"): now.COST_SO_FAR if now.has_costs(model) else wording.NO_DAMAGE,
        ("exposure", "children"): now.exposure(snapshot, model).content(),
        ("exposure", "title"): now.EXPOSURE if now.has_costs(model) else wording.NO_DAMAGE,
        ("chance", "children"): now.chance(snapshot).content(),
        ("chance", "title"): now.CHANCE,
        ("loads-off", "children"): _some(_loads_off(snapshot, model), "Every load is supplied."),
        ("one-from-dark", "children"): _some(
            _one_from_dark(snapshot),
            "No load is supplied."
            if len(snapshot.loads_off) == len(model.loads)
            else "No single failure would interrupt a load.",
        ),
        ("out", "children"): _some(
            [_outage(outage, snapshot) for outage in sorted(snapshot.outages, key=lambda own: own.planned)],
            "All equipment is in service.",
        ),
    }


async def _diagram(monitor: MonitorView, snapshot: Snapshot) -> Props:
    model, layout = monitor.model(snapshot.site), _layouts.get(snapshot.site)
    if layout is None or layout.model is not model:
        layout = _layouts[snapshot.site] = await asyncio.to_thread(lay_out, model)
    return {("diagram", "figure"): diagram_figure(layout, snapshot.now)}


async def _trend(monitor: MonitorView, snapshot: Snapshot) -> Props:
    site = snapshot.site
    points, in_money = await monitor.exposure_history(site), now.has_costs(monitor.model(site))
    return {("trend", "figure"): exposure_figure(snapshot, points, monitor.outages(site), in_money)}


def _summary(snapshot: Snapshot) -> str:
    at_risk = [name for name, load in snapshot.now.loads.items() if load.lost_redundancy]
    if off := snapshot.loads_off:
        return f"{wording.listed(off)} {'has' if len(off) == 1 else 'have'} no supply"
    if at_risk:
        return f"{wording.listed(at_risk)} {'has' if len(at_risk) == 1 else 'have'} lost redundancy"
    if snapshot.out_of_service:
        return f"Every load is supplied, with {wording.listed(snapshot.out_of_service)} out"
    return "Every load is supplied"


def _some(entries: list[Component], when_none: str) -> list[Component]:
    if len(entries) > _ENTRIES_LISTED:
        return [*entries[:_ENTRIES_LISTED], empty(f"And {len(entries) - _ENTRIES_LISTED:,} more.")]
    return entries or [empty(when_none)]


def _entry(style: str, name: str, headline: str, *details: Content) -> Component:
    top = html.Div([mark(style), html.B(name, title=name), html.Span(headline)], className="top")
    return html.Div([top, *details], className=f"entry {style}")


def _detail(*phrases: str | None) -> Component:
    words = " · ".join(filter(None, phrases))
    return html.Div(words, className="detail", title=words)


def _loads_off(snapshot: Snapshot, model: SiteModel) -> list[Component]:
    priced = {load.id for load in model.loads if load.damage}
    return [
        _entry(
            "planned_off" if load.planned else "load_off",
            name,
            f"off for {wording.elapsed(load.off_since_s, snapshot)}",
            _detail(
                f"{'Planned, since' if load.planned else 'Since'} {wording.when(load.off_since_s, snapshot)}",
                wording.money(load.cost_so_far, snapshot.currency)
                if name in priced
                else " ".join(wording.energy(load.energy_lost_kwh)),
            ),
        )
        for name, load in sorted(snapshot.now.loads.items(), key=lambda item: item[1].planned)
        if load.off_since_s is not None
    ]


def _one_from_dark(snapshot: Snapshot) -> list[Component]:
    """Loads that hang on the same components share an entry."""
    groups: defaultdict[tuple[tuple[str, ...], tuple[str, ...]], list[str]] = defaultdict(list)
    for name, load in snapshot.now.loads.items():
        if load.one_failure_from_dark:
            usual = tuple(part for part in load.one_failure_from_dark if part not in load.lost_redundancy)
            groups[load.lost_redundancy, usual].append(name)
    return [
        _entry(
            "raised" if new else "normal",
            wording.listed(names),
            "lost redundancy" if new else "as normal",
            *_chips("Now also by", new, "new"),
            *_chips("Normally by" if new else "By", usual, ""),
        )
        for (new, usual), names in sorted(groups.items(), key=lambda group: not group[0][0])
    ]


def _chips(lead: str, names: Sequence[str], style: str) -> list[Component]:
    chips = [html.Span(name, className=f"chip {style}") for name in names[:_CHIPS_LISTED]]
    if rest := names[_CHIPS_LISTED:]:
        chips.append(html.Span(f"and {len(rest):,} more", title=wording.listed(rest, 60)))
    return [html.Div([html.Span(lead), *chips], className="chips")] if names else []


def _outage(outage: OpenOutage, snapshot: Snapshot) -> Component:
    status = snapshot.now.components[outage.component].status
    what = "Maintenance" if outage.planned else _STATUS_WORDS.get(status, "Failed")
    due = None
    if outage.expected_end:
        due = "due back" if outage.expected_end >= snapshot.clock else "overdue since"
        due += f" {wording.when(outage.expected_end, snapshot)}"
    return _entry(
        "planned" if outage.planned else "failed",
        outage.component,
        f"out for {wording.elapsed(outage.since, snapshot)}",
        _detail(what, f"since {wording.when(outage.since, snapshot)}", due, outage.cause),
    )


PAGE = SitePage(
    slug="", title="Site", skeleton=_skeleton, parts=(_diagram, _now, _trend), kinds=frozenset({"network"})
)
