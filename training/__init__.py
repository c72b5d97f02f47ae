"""Makes the weights of the `adaptive` forecaster. Not installed: `make train` runs it from a checkout."""
