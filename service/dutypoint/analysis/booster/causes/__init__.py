"""The causes of a booster's troubles, each in the module that has its name in `domain/catalogue.py`."""
