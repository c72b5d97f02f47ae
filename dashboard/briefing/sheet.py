"""An A4 sheet that text flows down, measured in points from its top left corner."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from dashboard.figures.palette import INK

WIDTH, HEIGHT, MARGIN = 595.0, 842.0, 40.0
INNER = WIDTH - 2 * MARGIN


@dataclass(frozen=True)
class Type:
    size: float
    colour: str = INK
    bold: bool = False

    @property
    def leading(self) -> float:
        return self.size * 1.36

    @property
    def font(self) -> FontProperties:
        return FontProperties(size=self.size, weight="bold" if self.bold else "normal")

    def width(self, text: str) -> float:
        return _width(text, self, tuple(rcParams["font.family"])) if text else 0.0

    def wrap(self, text: str, width: float) -> list[str]:
        """Lines no wider than `width`, broken at spaces, or anywhere in a script that has none."""
        lines, line, used = [], "", 0.0
        space = 0.32 * self.size * (1.1 if self.bold else 1)
        for piece in self._pieces(one_line(text), width):
            if line and used + self.width(piece.rstrip()) > width:
                lines.append(line.rstrip())
                line, used = "", 0.0
            line += piece
            used += self.width(piece.rstrip()) + (space if piece.endswith(" ") else 0)
        return [*lines, line.rstrip()]

    def _pieces(self, text: str, width: float) -> Iterator[str]:
        for word in re.findall(r"\S+ ?", text):
            # No letter is much wider than the type is tall, so most words need no measuring.
            if len(word) * self.size * 1.2 <= width or self.width(word) <= width:
                yield word
                continue
            piece = ""
            for letter in word:
                if piece and letter != " " and not unicodedata.category(letter).startswith("M"):
                    yield piece
                    piece = ""
                piece += letter
            yield piece

    def shorten(self, text: str, width: float) -> str:
        text = one_line(text)
        return text if self.width(text) <= width else self.wrap(text, width - self.size)[0] + "…"


@lru_cache(maxsize=20_000)
def _width(text: str, style: Type, families: tuple[str, ...]) -> float:
    """Widths are cached, as wrapping asks for the same words on every page. `families` only tells fonts apart."""
    return float(text_to_path.get_text_width_height_descent(text, style.font, False)[0])


def one_line(text: str) -> str:
    return " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())


class Sheet:
    def __init__(self) -> None:
        self.figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
        self.y = MARGIN - 4
        self._points = Affine2D().scale(1 / WIDTH, -1 / HEIGHT).translate(0, 1) + self.figure.transFigure

    def write(self, text: str, x: float, y: float, style: Type, align: str = "left") -> None:
        """Write one line, with its top at `y`."""
        more: Any = {"fontproperties": style.font, "color": style.colour, "ha": align, "transform": self._points}
        self.figure.text(x, y + style.size, text, **more)

    def flow(self, text: str, style: Type, after: float = 0.0, x: float = MARGIN, width: float = INNER) -> None:
        for line in style.wrap(text, width):
            self.write(line, x, self.y, style)
            self.y += style.leading
        self.y += after

    def box(self, x: float, y: float, width: float, height: float, fill: str, edge: str = "none") -> None:
        more: Any = {"facecolor": fill, "edgecolor": edge, "linewidth": 0.5, "transform": self._points, "zorder": 0}
        self.figure.add_artist(Rectangle((x, y), width, height, **more))

    def axes(self, x: float, y: float, width: float, height: float) -> Axes:
        place = (x / WIDTH, 1 - (y + height) / HEIGHT, width / WIDTH, height / HEIGHT)
        # Drawn last, so that a screen reader comes to the headline before a chart's tick labels.
        return self.figure.add_axes(place, zorder=10)
