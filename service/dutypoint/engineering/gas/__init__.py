"""Gas in a main: where it can collect (`risk`), and the two tests that find it (`drain` and `transient`)."""
