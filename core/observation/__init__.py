"""From counts as reported to counts as they happened: the window, its repairs, and the notes on them."""
