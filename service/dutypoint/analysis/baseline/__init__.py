"""What healthy looks like: the curves of a `Baseline`, and the `Reference` that a window is held against.

A baseline comes from a healthy `period`, from a `commissioning` test, or else from the `design`.
"""
