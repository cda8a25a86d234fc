"""The performance indicators (§6.1), each in the module that has its name in `domain/catalogue.py`.

Such a module defines `RULE`, an `IndicatorRule`: what the indicator needs, and a function from `Inputs` to a
`Comparison`. `rating` turns comparisons into the indicators of a result, with their states.
"""
