"""Dash pages and figures that show the monitor's snapshots."""
