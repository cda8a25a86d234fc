"""The causes of a sewage station's troubles, each in the module that has its name in `domain/catalogue.py`."""
