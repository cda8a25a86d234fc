"""The defaults of the field tests. The commands show them in their help, so this has no imports to wait for."""

ALLOWED_KPA = 20.0  # of fall in an hour; the handbook leaves it to the contract, and this is a customary figure
TOLERANCE_PCT = 10.0  # of a measured trip: twice what the simulation is held to against other solvers
