"""Plotly figures as plain JSON. Building them as plotly's own objects would take longer than the rest of a page."""
