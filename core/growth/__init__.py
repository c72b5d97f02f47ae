"""The present: the filter, the trend and κ, whichever model draws the forecast."""
