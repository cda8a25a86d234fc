"""The main, the pumps and the instruments in one window, against the reference: a `Condition`.

`assessment` puts it together from `trusted`, `main`, `pumps`, `drift`, `episode` and `signs`, and writes what the next
day must know into the `Memory`. The other modules work figures and findings out of a finished condition.
"""
