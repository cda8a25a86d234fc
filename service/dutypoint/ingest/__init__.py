"""Sources of samples. Each yields an `Intake`: a batch, and an account of what was left out of it."""
