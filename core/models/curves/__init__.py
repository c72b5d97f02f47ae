"""Smooth curves fitted by least squares: the logistic family, and SQUIDER."""
