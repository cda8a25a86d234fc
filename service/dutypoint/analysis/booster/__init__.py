"""What differs for a drinking-water booster set. To the rest, it is a station whose outlet level is measured."""
