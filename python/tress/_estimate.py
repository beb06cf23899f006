"""The statistics of a fit. It knows curves, and no simulation.

Each curve is averaged over some stretches of distance. On a logarithmic scale, those means are taken as
linear in x, the logarithm of the parameter. One curve gives the x at which they come nearest, with each
stretch weighted by its scatter between tresses. How far such an x errs is measured on the simulated tresses,
each left out in turn.
"""

from dataclasses import dataclass

import numpy as np

from ._checks import Array

STRETCHES = 12
# Forces below this share of the usual one count by their difference, and not by their ratio.
SMALL_FORCE = 0.2
# No stretch is trusted further than the simulation's default accuracy.
LEAST_SCATTER = 0.02
CONFIDENCE = 0.95


def stretch_means(distance: Array, force: Array, edges: Array) -> Array:
    """The means between the `edges` of a force that is linear between its points."""
    places = np.union1d(distance, edges)
    values = np.interp(places, distance, force)
    integral = np.concatenate([[0.0], np.cumsum(np.diff(places) * (values[1:] + values[:-1]) / 2)])
    return np.asarray(np.diff(np.interp(edges, places, integral)) / np.diff(edges))


@dataclass(frozen=True)
class Response:
    """Each stretch's value at x = 0, its slope, and its scatter between tresses."""

    middle: Array
    slope: Array
    scatter: Array

    @classmethod
    def of(cls, x: Array, values: Array) -> "Response":
        """From `values` of shape (levels, seeds, stretches), at the levels `x`."""
        slope, middle = np.polyfit(x, values.mean(axis=1), 1)
        residuals = values - (middle + slope * x[:, None, None])
        return cls(middle, slope, np.hypot(residuals.std(axis=(0, 1), ddof=2), LEAST_SCATTER))

    def residuals(self, x: Array, values: Array) -> Array:
        return (values - self.middle - self.slope * x) / self.scatter

    def invert(self, values: Array) -> float:
        """The x of one tress. The loss grows only slowly far out, so that one snarl does not decide."""
        from scipy.optimize import least_squares

        return float(least_squares(self.residuals, [0.0], loss="soft_l1", args=(values,)).x[0])

    def misfit(self, x: float, values: Array) -> float:
        return float(np.abs(self.residuals(np.array(x), values)).mean())


@dataclass(frozen=True)
class Estimate:
    each: Array
    """The x of each measured tress."""
    half_width: float
    """Of the interval about their mean."""
    misfit: float
    """How far the measured curves are from the response, over how far the worst simulated one is."""


def estimate(x: Array, simulated: Array, measured: Array) -> Estimate:
    """From mean forces: `simulated` (levels, seeds, stretches), and `measured` (tresses, stretches)."""
    from scipy.stats import t

    sizes = np.abs(simulated).mean(axis=(0, 1))
    scale = SMALL_FORCE * np.median(sizes[sizes >= sizes.mean() * SMALL_FORCE])
    simulated, measured = np.arcsinh(simulated / scale), np.arcsinh(measured / scale)
    centre, seeds = x.mean(), simulated.shape[1]
    x = x - centre
    errors, misfits = [], []
    for seed in range(seeds):
        others = Response.of(x, np.delete(simulated, seed, axis=1))
        for level, values in zip(x, simulated[:, seed], strict=True):
            found = others.invert(values)
            errors.append(found - level)
            misfits.append(others.misfit(found, values))
    response = Response.of(x, simulated)
    each = np.array([response.invert(values) for values in measured])
    # Those errors hold that of a response from the other seeds too. Real tresses may scatter more.
    variance = max(
        np.mean(np.square(errors)) * (seeds - 1) / seeds, each.var(ddof=1) if len(each) > 1 else 0.0
    )
    half_width = t.ppf((1 + CONFIDENCE) / 2, seeds - 1) * np.sqrt(variance * (1 / len(each) + 1 / seeds))
    misfit = np.median([response.misfit(*own) for own in zip(each, measured, strict=True)])
    return Estimate(each + centre, float(half_width), float(misfit / max(*misfits, 1.0)))
