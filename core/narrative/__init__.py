"""The sentences that state a result."""
