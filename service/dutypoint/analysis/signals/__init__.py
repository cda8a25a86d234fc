"""From samples to an `Observation`: what one window shows, before any baseline is applied.

Each signal becomes a `StepSignal`, and all of them go onto one `SignalGrid`. The data checks take out what cannot be
true. What is left gives the station's `Quantities` in each cell of the grid, and the steady cells give working
`Points`. Nothing here depends on an earlier day, so windows can be observed in any order.
"""
