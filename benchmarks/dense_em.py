"""EM written the obvious way: the yardstick for the fast one's speed, and the tests' check of it."""

import numpy as np

from core.arrays import Floats
from core.models.events.times import Events


class DenseEm:
    """EM on the n×n matrix P of the dissertation. The bin of each pair is worked out once."""

    def __init__(self, events: Events, edges: Floats) -> None:
        self.events, self.edges = events, edges
        times = events.times
        self.bins = np.zeros((len(times), len(times)), dtype=np.int16)
        for i, time in enumerate(times):
            self.bins[i, :i] = np.searchsorted(edges, time - times[:i], side="right") - 1
        self.p = np.zeros(self.bins.shape)

    def iterate(self, mu: float, heights: Floats, cuts: Floats, levels: Floats) -> tuple[float, Floats, Floats]:
        times, end, edges, p = self.events.times, self.events.end, self.edges, self.p
        g, level, weights = np.append(heights, 0.0), np.zeros(len(times), dtype=int), np.zeros(len(times))
        across = np.zeros(len(g))
        for i in range(len(times)):
            row = weights[:i] * g[self.bins[i, :i]]
            rate = mu + row.sum()
            level[i] = (cuts <= rate).sum()
            weights[i] = levels[level[i]]
            if times[i] >= 0:
                p[i, :i], p[i, i] = row / rate, mu / rate
                across += np.bincount(self.bins[i, :i], p[i, :i], len(g))
        inside = np.diff(np.clip(times[:, None] + edges, 0, end), axis=1)
        heights = across[:-1] / (weights @ inside)
        heights /= heights @ np.diff(edges)
        offspring = p.sum(axis=0) - p.diagonal()
        levels = np.bincount(level, offspring) / np.bincount(level, inside @ heights)
        return p.trace() / end, heights, levels
