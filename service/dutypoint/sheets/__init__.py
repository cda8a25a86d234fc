"""The results of engineering commands, laid out once for both the terminal and a report."""
