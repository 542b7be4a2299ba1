"""What a laid-out diagram consists of. Units are pixels at natural size; y grows downwards."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from engine.model.schema import Component, Load, NetworkModel

Align = Literal["start", "middle"]
Weight = Literal["wire", "bar", "bus"]


class Point(NamedTuple):
    x: float
    y: float


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> Point:
        return Point((self.left + self.right) / 2, (self.top + self.bottom) / 2)

    def grown(self, margin: float) -> "Box":
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)


def enclosing(*boxes: Box) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


DOWN, UP, RIGHT, LEFT = Point(0, 1), Point(0, -1), Point(1, 0), Point(-1, 0)


class Caption(NamedTuple):
    """A symbol's name, and the room kept for a word on its state."""

    text: str
    name_box: Box
    tag_box: Box
    align: Align


@dataclass(frozen=True)
class Symbol:
    item: Component | Load
    box: Box
    heading: Point  # the way its wire runs through it; for an ATS, the way its output leaves
    caption: Caption
    terminals: dict[str, Point]  # by node


class Wire(NamedTuple):
    """A straight piece of a node's conductor, which runs rightwards or downwards."""

    node: str
    start: Point
    end: Point
    weight: Weight = "wire"


class Mark(NamedTuple):
    node: str
    at: Point


@dataclass(frozen=True)
class Layout:
    model: NetworkModel
    symbols: tuple[Symbol, ...]
    wires: tuple[Wire, ...]
    dots: tuple[Mark, ...]
    hops: tuple[Mark, ...]  # each bridges a break in a vertical wire, where it crosses another node's
    bounds: Box

    @property
    def aspect_ratio(self) -> float:
        """Width over height."""
        return self.bounds.width / self.bounds.height
