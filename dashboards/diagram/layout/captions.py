"""Where a symbol's name and tag go, and how much room a symbol needs with them."""

from typing import Literal

from dashboards.diagram.geometry import Align, Box, Caption, Point, Symbol, enclosing
from dashboards.diagram.sizes import (
    NAME_HEIGHT,
    TAG_HEIGHT,
    TAG_WIDTH,
    short_name,
    size_of,
    text_width,
)
from engine.model.schema import Component, Load

# `astride` has the name above the symbol and the tag below; `along` has them astride the wire that follows.
Side = Literal["beside", "above", "below", "astride", "along"]
GAP = 3


def make_symbol(
    item: Component | Load, at: Point, heading: Point, side: Side, terminals: dict[str, Point] | None = None
) -> Symbol:
    along, across = size_of(item)
    half_width, half_height = (along, across) if heading.x else (across, along)
    box = Box(at.x - half_width, at.y - half_height, at.x + half_width, at.y + half_height)
    return Symbol(item, box, heading, _caption(short_name(item.id), box, side), terminals or {})


def footprint(symbol: Symbol) -> Box:
    return enclosing(symbol.box, symbol.caption.name_box, symbol.caption.tag_box)


def room(item: Component | Load, heading: Point, side: Side) -> Box:
    """What the symbol and its caption cover, around its centre."""
    return footprint(make_symbol(item, Point(0, 0), heading, side))


def _caption(text: str, box: Box, side: Side) -> Caption:
    x, y = box.centre
    name_top, tag_top = {
        "beside": (y - 9, y + 7),
        "along": (y - NAME_HEIGHT - 2, y + GAP),
        "astride": (box.top - NAME_HEIGHT - GAP, box.bottom + GAP),
        "above": (box.top - NAME_HEIGHT - GAP, box.top - NAME_HEIGHT - TAG_HEIGHT - GAP - 1),
        "below": (box.bottom + GAP, box.bottom + NAME_HEIGHT + GAP + 1),
    }[side]
    align: Align = "start" if side in ("beside", "along") else "middle"

    def text_box(top: float, width: float, height: float) -> Box:
        left = box.right + (6 if side == "beside" else GAP) if align == "start" else x - width / 2
        return Box(left, top, left + width, top + height)

    name_box = text_box(name_top, text_width(text), NAME_HEIGHT)
    return Caption(text, name_box, text_box(tag_top, TAG_WIDTH, TAG_HEIGHT), align)
