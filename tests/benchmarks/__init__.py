"""`make bench`. These are not tests: each gives a ratio to a baseline that is measured in the same run."""
