"""Where the loss is, what causes it and what to do (§9.3).

A kind of station first works out its `symptoms`, such as a loss in the main or in one pump. Each symptom is then put to
the causes, in the order of `domain/catalogue.py`, and the first that explains it is named. A cause is the module in
`causes/` that has its name, with one function: `explain(symptom)` returns a `Fault`, or None if it does not fit.
"""
