"""A job process that imports this skips its warm-up, which no test of the jobs needs and each would pay for."""

import sys
from types import SimpleNamespace

sys.modules["dashboard.warmup"] = SimpleNamespace(first_screen_steps=list)
