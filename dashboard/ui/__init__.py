"""What the pages are built from: components, controls and pickers."""
