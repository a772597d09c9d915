"""The address that earlier versions gave the Explore page."""

from bootcox_core.dashboard.components.widgets import go_to

go_to("Explore")
