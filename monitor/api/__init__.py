"""The HTTP routes, and the server that carries them and the dashboards."""
