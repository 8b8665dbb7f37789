"""What the repeats tell: bursts of interference, instability and drift."""

from collections.abc import Iterator

import numpy as np

from nfcore import Array, Check, Evidence, Finding
from nfcore.physics import db, format_frequency

_DB_PER_NEPER = 10 / np.log(10)
_LEAST_OUTLIER_DB = 0.2
_LEAST_DRIFT_DB = 0.05


def _repeated_levels(evidence: Evidence) -> Iterator[tuple[list[Array], Array]]:
    """Each step's repeats in dB, with the scatter that its receiver expects (NaN if none)."""
    calibration = evidence.calibration if evidence.setup.calibrates else None
    for readings in (evidence.readings, calibration):
        if readings and len(readings.hot) > 1:
            expected_db = _DB_PER_NEPER * np.fmax.reduce(readings.scatter, axis=0)
            if readings.unit == "ratio":
                yield [db(readings.hot / readings.cold)], expected_db * np.sqrt(2)
            else:
                yield [db(readings.hot), db(readings.cold)], expected_db


def median(values: Array) -> Array:
    """Along the first axis, passing over NaN; far quicker than numpy's own for short columns."""
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    middle = np.array([np.maximum(count - 1, 0) // 2, count // 2]).clip(max=len(values) - 1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=0).mean(axis=0))


class OutlyingRepeat(Check):
    """One repeat far from its fellows. It is kept in the mean."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        worst = np.zeros(len(evidence.frequency_hz))
        for levels, expected_db in _repeated_levels(evidence):  # Both states scatter alike.
            found = _outlying(np.hstack(levels), np.tile(expected_db, len(levels)))
            worst = np.fmax(worst, found.reshape(len(levels), -1).max(axis=0))
        if worst.any():
            where = format_frequency(evidence.frequency_hz[worst.argmax()])
            yield Finding.at(
                evidence.frequency_hz[worst > 0],
                "outlying-repeat",
                f"a repeat lies far from its fellows ({worst.max():.1f} dB at {where}), as a burst "
                "of interference makes it. It is kept in the mean and widens the scatter. Measure "
                "again, or list the points in sweep.skip.",
            )


class Drift(Check):
    """Repeats that trend one way, or that scatter far more than noise alone would."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        trend, excess = np.zeros((2, len(evidence.frequency_hz)))
        for levels, expected_db in _repeated_levels(evidence):
            for level in levels:
                trend = np.fmax(trend, _trend(level, expected_db))
                excess = np.fmax(excess, _excess(level, expected_db))
        if trend.any():
            yield Finding.at(
                evidence.frequency_hz[trend > 0],
                "drift",
                f"the readings drift by up to {trend.max():.2f} dB from the first repeat to the "
                "last. Let DUT and receiver warm up, and calibrate again.",
            )
        elif excess.any():
            yield Finding.at(
                evidence.frequency_hz[excess > 0],
                "instability",
                f"the repeats scatter by up to {excess.max():.2f} dB, several times what bandwidth "
                "and time allow. Look for oscillation, a loose connector or an unsteady supply.",
            )


def _outlying(level: Array, expected_db: Array) -> Array:
    """How far the farthest repeat is from the median, where chance cannot explain it."""
    count = np.isfinite(level).sum(axis=0)
    distance = np.sort(np.abs(level - median(level)), axis=0)
    farthest = np.fmax.reduce(distance, axis=0)
    if (count > 2).any():
        # The middle of the distances, taken high so that it is never the median's own zero.
        typical = np.take_along_axis(distance, (count // 2)[None], axis=0)[0][count > 2]
    else:  # Of two repeats neither is the odd one, but a pair can be odd among the others.
        typical = farthest[count > 1]
    usual = np.median(typical) if len(typical) else np.inf
    chance = 12 if count.sum() > 20 else 20
    limit = np.fmax(max(_LEAST_OUTLIER_DB, chance * usual), 8 * expected_db)
    return np.where(farthest > limit, farthest, 0)


def _centred(values: Array, taken: Array) -> Array:
    return np.where(taken, values - np.where(taken, values, 0).sum(axis=0) / taken.sum(axis=0), 0)


def _trend(level: Array, expected_db: Array) -> Array:
    """The change along a straight line through the repeats, where chance cannot explain it."""
    taken = np.isfinite(level)
    count = taken.sum(axis=0)
    order, level = _centred(np.arange(len(level))[:, None], taken), _centred(level, taken)
    spread = (order**2).sum(axis=0)
    slope = (order * level).sum(axis=0) / spread
    freedom = np.maximum(count - 2, 0)
    residual = np.nan_to_num(((level - slope * order) ** 2).sum(axis=0))
    own = np.where(freedom > 0, np.sqrt(residual / freedom), 0)
    pooled = np.sqrt(residual.sum() / freedom.sum()) if freedom.any() else np.nan
    scatter = np.fmax(np.fmax(pooled, expected_db), np.where(freedom.any(), own, np.nan))
    known = np.isfinite(expected_db)
    chance = max(5, 2.5 + np.sqrt(2 * np.log(level.shape[1])))  # Many points, many tries.
    limit = np.where(known, chance, chance + 30 / max(freedom.sum(), 1)) * scatter / np.sqrt(spread)
    change = np.abs(slope) * (count - 1)
    return np.where((np.abs(slope) > limit) & (change > _LEAST_DRIFT_DB), change, 0)


def _excess(level: Array, expected_db: Array) -> Array:
    """The scatter of the repeats where it is far above the radiometer equation's."""
    typical = 1.48 * median(np.abs(level - median(level)))
    return np.where((typical > 6 * expected_db) & (typical > _LEAST_DRIFT_DB), typical, 0)
