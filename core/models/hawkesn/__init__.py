"""HawkesN as the papers have it: on counts with κ constant or in blocks, and case by case."""
