"""The payloads of a site's retained topics."""

import json

from engine.model.schema import SiteModel
from monitor.events import SiteEquipment
from monitor.snapshot import Snapshot

_CONTEXT = {
    "site",
    "currency",
    "computed_at",
    "clock",
    "clock_mode",
    "events_stored",
    "out_of_service",
    "loads_off",
}


def equipment_payload(model: SiteModel) -> str:
    aliases = {part.id: list(part.aliases) for part in model.components}
    return SiteEquipment(timezone=model.timezone, aliases=aliases).model_dump_json()


def indices_payload(snapshot: Snapshot) -> str:
    return json.dumps(
        snapshot.model_dump(mode="json", include=_CONTEXT)
        | snapshot.now.model_dump(mode="json", include={"level", "cost_so_far", "exposure_24h"})
        | snapshot.indices.model_dump(mode="json", include={"system", "loads"})
    )
