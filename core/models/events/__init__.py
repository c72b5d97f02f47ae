"""The point processes on event times (Kaplan 2022, chapter 2). Time is in days throughout."""
