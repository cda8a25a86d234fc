"""A simulated fleet, for a first look at the product and for tests."""
