"""Random edge costs, drawn on an exact resolution."""

from dataclasses import dataclass

import numpy as np

from biasplan.errors import InputError, one_of
from biasplan.exact import Number, exact, positive, rounded, share

KINDS = ("uniform", "lognormal", "rising")


@dataclass(frozen=True)
class Costs:
    """A cost distribution. Every cost is a multiple of ``resolution``, and is 0 instead with chance ``free_share``.

    - ``uniform``: each multiple from ``low`` to ``high`` is equally likely.
    - ``rising``: the same, but up to low + (high − low)·d^power, where d in (0, 1] is the edge's relative depth.
    - ``lognormal``: median·exp(sigma·Z) for a standard normal Z, rounded to the nearest multiple.
    """

    kind: str = "uniform"
    low: Number = 0
    high: Number = 100
    power: Number = 1
    median: Number = 20
    sigma: Number = 1
    free_share: Number = 0
    resolution: Number = 1

    def __post_init__(self) -> None:
        one_of("kind of costs", self.kind, KINDS)
        resolution = positive(self.resolution, "costs.resolution")
        low, high = (exact(getattr(self, end), f"costs.{end}", least=0) / resolution for end in ("low", "high"))
        if low > high or low.denominator != 1 or high.denominator != 1:
            raise InputError("costs.low and costs.high must be multiples of costs.resolution, with low ≤ high.")
        if high * resolution.numerator >= 2**62:
            raise InputError("costs.high is over 2^62 steps of the resolution. Lower it, or raise costs.resolution.")
        checked = {
            "resolution": resolution,
            "span": (int(low), int(high)),
            "power": rounded(exact(self.power, "costs.power", least=0)),
            "median": rounded(positive(self.median, "costs.median") / resolution),
            "sigma": rounded(exact(self.sigma, "costs.sigma", least=0)),
            "free_share": float(share(self.free_share, "costs.free_share")),
        }
        object.__setattr__(self, "_checked", checked)

    def draw(self, rng: np.random.RandomState, depth: np.ndarray) -> tuple[np.ndarray, int]:
        """Numerators and the denominator of one cost for each relative depth."""
        checked = vars(self)["_checked"]
        (low, high), resolution = checked["span"], checked["resolution"]
        if self.kind == "lognormal":
            drawn = np.rint(checked["median"] * rng.lognormal(0, checked["sigma"], len(depth)))
            if not drawn.max() * resolution.numerator < 2**62:
                raise InputError("a lognormal cost is over 2^62 steps of the resolution. Lower costs.sigma or median.")
            units = drawn.astype(np.int64)
        elif self.kind == "rising":
            spans = np.minimum(np.rint((high - low) * depth ** checked["power"]).astype(np.int64), high - low)
            units = low + rng.randint(0, spans + 1, dtype=np.int64)
        else:
            units = rng.randint(low, high + 1, len(depth), dtype=np.int64)
        if checked["free_share"]:
            units[rng.random_sample(len(depth)) < checked["free_share"]] = 0
        return units * resolution.numerator, resolution.denominator
