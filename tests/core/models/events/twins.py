"""Slow, obvious versions of the point processes' kernels, written from the equations."""

import numpy as np

from core.models.events.times import Events


def intensities(times, mu, density, productivity):
    rates, weights = np.empty(len(times)), np.empty(len(times))
    for i, time in enumerate(times):
        rates[i] = mu + weights[:i] @ density(time - times[:i])
        weights[i] = productivity(rates[i])
    return rates, weights


def log_likelihood(events, mu, density, cdf, productivity):
    times = events.times
    rates, weights = intensities(times, mu, density, productivity)
    inside = cdf(events.end - times) - cdf(np.maximum(-times, 0))
    return np.log(rates[times >= 0]).sum() - mu * events.end - weights @ inside


def thinned(rng, end, mu, density, productivity, ceiling, reach, past=()):
    """Lewis and Shedler's thinning. `ceiling` bounds g from each lag on, and g is negligible past `reach`."""
    times = list(past)
    weights = list(intensities(np.array(times), mu, density, productivity)[1])
    now, oldest = 0.0, 0
    while True:
        while oldest < len(times) and now - times[oldest] > reach:
            oldest += 1
        recent, weight = np.array(times[oldest:]), np.array(weights[oldest:])
        bound = mu + weight @ ceiling(now - recent)
        now += rng.exponential(1 / bound)
        if now >= end:
            return Events(np.array(times), float(end))
        rate = mu + weight @ density(now - recent)
        if rng.random() * bound < rate:
            times.append(now)
            weights.append(productivity(rate))


def exponential(beta):
    """The density and the distribution function."""
    return (lambda u: beta * np.exp(-beta * u)), (lambda u: 1 - np.exp(-beta * u))


def pareto(c, p):
    return (lambda u: (p - 1) * c ** (p - 1) / (u + c) ** p), (lambda u: 1 - (c / (u + c)) ** (p - 1))


def steps(edges, heights):
    def density(u):
        return ((edges[:-1] <= u[:, None]) & (u[:, None] < edges[1:])) @ heights

    return density, lambda u: np.diff(np.minimum(edges, u[:, None]), axis=1) @ heights


def recursive_events(seed, end, mu, c, beta, p):
    density = exponential(beta)[0]
    return thinned(np.random.default_rng(seed), end, mu, density, lambda rate: c / rate**p, density, 25 / beta)


def scattered(seed, count=300, end=60.0, before=10.0):
    """Clumped events with some before the window, from no model in particular."""
    rng = np.random.default_rng(seed)
    times = rng.choice(rng.uniform(-before, end, count // 6), count) + rng.exponential(1.0, count)
    return Events(np.sort(times[times < end]), end)
