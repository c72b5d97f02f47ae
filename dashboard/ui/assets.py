"""Where the style sheets and scripts are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_IN_WHEEL = Path(__file__).parents[1] / "assets"
ASSETS = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "assets"
