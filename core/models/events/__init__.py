"""The point processes on event times (Kaplan 2022, chapter 2). Time is in days throughout.

Each case is given a random time within its day or week, so estimates move a little with the seed. Counts do not show
delays shorter than a period: a kernel that fast describes how the counts move between reports, and κ is then not R.
There are no weekday effects, and paths take the fitted values as exact, so the models' own bands are far too narrow.
"""
