"""Interference that shows across frequency."""

from collections.abc import Iterator

import numpy as np

from nfcore import Array, Check, Evidence, Finding
from nfcore_checks.steadiness import median

_LEAST_DB = 0.15
_USUAL_STEPS = 7
_CLOSE = 0.1
_MOST_NEIGHBOURS = 31


class Spike(Check):
    """Points whose noise figure stands out from their neighbours'."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        known = np.isfinite(evidence.result.noise_figure_db)
        figure, hertz = evidence.result.noise_figure_db[known], evidence.frequency_hz[known]
        if len(figure) < 5:
            return
        scatter = evidence.result.uncertainty.noise_figure_db.budget.get("scatter", 0 * known)
        least = max(_LEAST_DB, _USUAL_STEPS * np.median(np.nan_to_num(scatter[known])))
        step = np.quantile(np.abs(np.diff(figure)), 0.5, method="lower")
        height = _narrow(figure, hertz)
        height[height <= max(least, _USUAL_STEPS * step)] = 0
        # A carrier raises every point that has it within the receiver's bandwidth.
        in_band = int((evidence.readings.bandwidth_hz or 0) / np.median(np.diff(hertz)))
        for reach in {5, 15, max(5, min(in_band + 2, len(figure) // 2))}:
            raised = figure - _around(figure, reach)
            limit = max(least, max(_USUAL_STEPS, reach) * step)
            height = np.maximum(height, np.where(raised > limit, raised, 0))
        if height.any():
            yield Finding.at(
                hertz[height > 0],
                "spike",
                f"the noise figure stands up to {height.max():.2f} dB apart from its neighbours, "
                "as interference makes it. Screen the set-up, or list the points in sweep.skip.",
            )


def _around(figure: Array, reach: int) -> Array:
    """The median within `reach` points on both sides. On a steady slope that is the point's own."""
    offsets = np.linspace(-reach, reach, min(2 * reach + 1, _MOST_NEIGHBOURS)).round().astype(int)
    return median(figure.take(offsets[:, None] + np.arange(len(figure)), mode="clip"))


def _narrow(figure: Array, hertz: Array) -> Array:
    """How far one or two points stand out, up or down.

    Noise figure may rise steeply at the edge of a band, so an end counts only where it jumps from
    a close and level neighbourhood.
    """
    height = np.abs(figure - _around(figure, 2))
    for end, inward in ((0, 1), (-1, -1)):
        at = end + inward * np.arange(4)
        steps = np.abs(np.diff(figure[at]))
        close = abs(np.log(hertz[at[0]] / hertz[at[1]])) < _CLOSE
        height[end] = steps[0] if close and steps[0] > _USUAL_STEPS * steps[1:].max() else 0
    return np.asarray(height)
