"""The single-line diagram: `lay_out` a model once, then draw each state of it."""

from dashboards.diagram.drawing.figure import diagram_figure
from dashboards.diagram.drawing.picture import diagram_svg
from dashboards.diagram.geometry import Layout
from dashboards.diagram.layout.fitting import lay_out

__all__ = ["Layout", "diagram_figure", "diagram_svg", "lay_out"]
