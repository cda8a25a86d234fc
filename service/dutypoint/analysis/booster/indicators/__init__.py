"""The indicators that only a booster has, each in the module that has its name in `domain/catalogue.py`."""
