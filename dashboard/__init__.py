"""Everything a person sees: the pages, the briefings and the command line."""

import os

# Set before NumPy loads. Work already runs side by side, and on a busy machine BLAS's own threads, spinning for a
# core, make its small solves many times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
