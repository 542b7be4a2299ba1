"""Lays a model out so that it is as legible as it can be on a wide screen."""

from dashboards.diagram.geometry import Layout
from dashboards.diagram.layout.columns import Column, LoadStyle, make_columns, with_bus_ends
from dashboards.diagram.layout.graph import Graph, Junction, reduce_to_graph
from dashboards.diagram.layout.levels import Level, assign_levels
from dashboards.diagram.layout.ordering import first_order, improve_order
from dashboards.diagram.layout.placing import place
from dashboards.diagram.layout.rows import Rows
from dashboards.diagram.layout.spacing import Spacing
from engine.model.schema import NetworkModel

PANEL_WIDTH, PANEL_HEIGHT = 1000, 600  # about what a laptop has for the diagram
LEGIBLE_SCALE = 0.8
WORTHWHILE_GAIN = 1.1  # in scale, to leave a more conventional style
MAX_STRETCH = 2.2
STYLES = (  # the most conventional first
    LoadStyle(),
    *(LoadStyle(size, at_bottom) for at_bottom in (True, False) for size in (4, 6, 9, 16, 40)),
)


def lay_out(model: NetworkModel) -> Layout:
    """The diagram's geometry, the same for the same model. It takes a while, so keep it."""
    graph = reduce_to_graph(model)
    levels = assign_levels(graph)
    style, order = _best_style(graph, levels)
    rows, spacing = _arrange(improve_order(order, levels, style, model), levels, style)
    spare_width = rows.height * PANEL_WIDTH / PANEL_HEIGHT / spacing.width
    return place(model, rows, spacing.positions(stretch=min(max(spare_width, 1), MAX_STRETCH)))


def _arrange(order: list[Column], levels: dict[Junction, Level], style: LoadStyle) -> tuple[Rows, Spacing]:
    order = with_bus_ends(order, levels)
    rows = Rows(order, levels, style)
    return rows, Spacing(order, rows)


def _best_style(graph: Graph, levels: dict[Junction, Level]) -> tuple[LoadStyle, list[Column]]:
    best: tuple[LoadStyle, list[Column]] = (STYLES[0], [])
    best_scale = 0.0
    for style in STYLES:
        order = first_order(graph, levels, make_columns(graph, levels, style))
        rows, spacing = _arrange(order, levels, style)
        scale = min(PANEL_WIDTH / spacing.width, PANEL_HEIGHT / rows.height)
        if scale > best_scale * WORTHWHILE_GAIN:
            best, best_scale = (style, order), scale
        if best_scale >= LEGIBLE_SCALE:
            break
    return best
