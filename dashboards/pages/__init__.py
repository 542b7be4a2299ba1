"""The pages, in the order of their tabs. Pages for different kinds of site may share a slug."""

from dashboards.page import GeneralPage, SitePage
from dashboards.pages import equipment, events, indices, overview, site

PAGES: list[GeneralPage | SitePage] = [overview.PAGE, site.PAGE, indices.PAGE, equipment.PAGE, events.PAGE]
