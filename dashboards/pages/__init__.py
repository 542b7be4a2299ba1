"""The pages, in the order of their tabs. Pages for different kinds of site may share a slug."""

from dashboards.page import GeneralPage, SitePage
from dashboards.pages import (
    alarms,
    equipment,
    events,
    fault_tree,
    indices,
    inventory,
    overview,
    planner,
    replay,
    site,
    studies,
)
from dashboards.pages.indices import adequacy

PAGES: list[GeneralPage | SitePage] = [
    *(module.PAGE for module in (overview, alarms, studies, replay, site, inventory, indices)),
    *adequacy.PAGES,
    *(module.PAGE for module in (equipment, fault_tree, planner, events)),
]
