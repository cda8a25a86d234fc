"""The calculations of the engineering commands. They are pure, and those that the manual names are public."""
