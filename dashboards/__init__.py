"""Grafana dashboards. The JSON files are generated: edit the code and run `make dashboards`."""
