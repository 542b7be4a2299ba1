"""What the diagram shows of a site's state."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from dashboards.diagram.drawing import palette
from engine.model.schema import SWITCH_KINDS, Component, Load, NetworkModel
from engine.network.views import ComponentNow, LoadNow, NowView


class Tag(NamedTuple):
    word: str
    colour: str


OFF = Tag("OFF", palette.ALARM)
_STATUS_TAGS = {
    "faulted": Tag("FAULT", palette.ALARM),
    "under_repair": Tag("REPAIR", palette.ALARM),
    "maintenance": Tag("MAINT", palette.PLANNED),
}


@dataclass(frozen=True)
class State:
    live_nodes: frozenset[str]
    components: dict[str, ComponentNow]
    loads: dict[str, LoadNow]

    def ats_inlet(self, ats: Component) -> str | None:
        """The node that it draws on: the normal one whenever that is live. None if it passes nothing."""
        now = self.components[ats.id]
        if now.status != "in_service" or not now.energised:
            return None
        return next((node for node in ats.nodes[:2] if node in self.live_nodes), None)

    def is_on_battery(self, part: Component) -> bool:
        if part.kind != "ups" or not self.components[part.id].energised:
            return False
        return part.nodes[0] not in self.live_nodes and part.nodes[1] in self.live_nodes

    def tag(self, item: Component | Load) -> Tag | None:
        """The word for whatever is abnormal about it."""
        if isinstance(item, Load):
            load = self.loads[item.id]
            if not load.supplied:
                return OFF
            return Tag("AT RISK", palette.WARNING) if load.lost_redundancy else None
        now = self.components[item.id]
        if now.status != "in_service":
            return _STATUS_TAGS[now.status]
        if now.tripped:
            return Tag("TRIPPED", palette.WARNING)
        if now.closed is not None and now.closed == item.normally_open:
            return Tag("CLOSED" if now.closed else "OPEN", palette.MUTED)
        if item.kind == "ats" and self.ats_inlet(item) == item.nodes[1]:
            return Tag("EMERG", palette.WARNING)
        if self.is_on_battery(item):
            return Tag("ON BATT", palette.WARNING)
        return None


def state_of(model: NetworkModel, now: NowView | None) -> State:
    """Whatever the view leaves out, as one stored under an earlier model may, is shown as normal."""
    live = frozenset(now.live_nodes) if now else _normally_live(model)
    components, loads = (now.components, now.loads) if now else ({}, {})
    return State(
        live,
        {part.id: components.get(part.id) or _normal(part, live) for part in model.components},
        {load.id: loads.get(load.id) or LoadNow(supplied=load.node in live) for load in model.loads},
    )


def _normal(part: Component, live: frozenset[str]) -> ComponentNow:
    closed = not part.normally_open if part.kind in SWITCH_KINDS else None
    return ComponentNow(status="in_service", energised=not live.isdisjoint(part.nodes), closed=closed)


def _normally_live(model: NetworkModel) -> frozenset[str]:
    """A generator runs only if some load has no other supply."""
    parts_at = defaultdict(list)
    for part in model.components:
        for node in () if part.normally_open else part.nodes:
            parts_at[node].append(part)

    def reach(pending: list[str], already: frozenset[str]) -> frozenset[str]:
        found: set[str] = set()
        while pending:
            if (node := pending.pop()) not in found and node not in already:
                found.add(node)
                for part in parts_at[node]:
                    pending += part.nodes[-1:] if part.kind in ("ats", "ups") else part.nodes
        return frozenset(found)

    mains = reach([part.nodes[0] for part in model.components if part.kind == "source"], frozenset())
    islands = [reach([part.nodes[0]], mains) for part in model.components if part.kind == "generator"]
    loaded = {load.node for load in model.loads}
    return mains.union(*(island for island in islands if island & loaded))
