"""Station and samples in, results out. No database, clock or file.

A window of time is observed (`observation`), held against the baseline (`condition`) and judged (`verdict`).
All that a day takes from earlier days is in its `Memory`, so that `history` gives the same result whether it runs
through a whole file or picks up at one day. Times are seconds since 1970; all else is SI.
"""
