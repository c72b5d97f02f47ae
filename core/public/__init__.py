"""The functions that a notebook calls. They check what a caller gives, and hand it to the steps before."""
