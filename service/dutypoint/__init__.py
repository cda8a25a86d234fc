"""Tells which pumping stations are losing capacity, why, and what it costs."""

__version__ = "0.1.0"
