"""Messages to people, through Apprise: who gets which, what they say, and sending them."""
