"""What is unusual this week: observed against expected, in every series of a file."""
