"""The main, the pumps and the instruments in one window, against the reference: a `Condition`.

`examination` does the work of `trusted`, `main` and `pumps` for many windows at once. `assessment` adds `drift`,
`episode` and `signs` to that, and writes what the next day must know into the `Memory`. A `pool` holds the conditions
of many windows. The other modules work figures and findings out of a finished condition.
"""
