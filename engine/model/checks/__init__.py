"""Problems that only show when a model's parts are taken together."""

from collections.abc import Iterator

from engine.model.checks.common import site_problems
from engine.model.checks.network import KIND_FIELDS, network_problems, network_warnings
from engine.model.checks.power import power_problems, power_warnings
from engine.model.schema import NetworkModel, PowerModel, SiteModel

__all__ = ["KIND_FIELDS", "model_problems", "model_warnings"]


def model_problems(model: SiteModel, check_connections: bool = True) -> Iterator[str]:
    """Every reason why the model cannot be used."""
    yield from site_problems(model)
    if isinstance(model, NetworkModel):
        yield from network_problems(model, check_connections)
    elif isinstance(model, PowerModel):
        yield from power_problems(model, check_connections)
    elif check_connections and not model.components:
        yield "components is missing or empty; list the equipment, or make the file with gridrisk init --from-log"


def model_warnings(model: SiteModel) -> Iterator[str]:
    """What is allowed but is probably not meant."""
    if isinstance(model, NetworkModel):
        yield from network_warnings(model)
    elif isinstance(model, PowerModel):
        yield from power_warnings(model)
