"""A region's hospitals: its diseases together, their ages, and the beds that they will fill."""
