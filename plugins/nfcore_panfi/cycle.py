"""A recording folded into one cycle of the chopper, and the two levels that it settles to."""

from typing import NamedTuple

import numpy as np

from nfcore import Array

BINS = 200
_PHASE = (np.arange(BINS) + 0.5) / BINS
_LEAST_DROP, _MOST_DROP, _GUARD, _MOST_GUARD = 0.3, 0.75, 0.07, 0.14
"""Fractions of a half cycle: left out after an edge, and before the next."""
_TIME_CONSTANTS = 9.0


class Gates(NamedTuple):
    """For each bin, how far into the high or low gate it is (0 to 1); NaN outside that gate."""

    high: Array
    low: Array
    drop: float
    unsettled: float = 0.0
    """The share of the step that the edges' time constant leaves as the gates open."""


class Levels(NamedTuple):
    """For each group of cycles: the two levels, and how much the step grows across the gates."""

    high: Array
    low: Array
    creep: Array
    droop: Array
    """The share of the level that AC coupling loses in half a cycle."""

    @property
    def step(self) -> Array:
        return np.asarray(self.high - self.low)


def beyond(values: Array, size: float, sigmas: float) -> bool:
    """Whether the mean of `values` exceeds `size` by more than chance explains."""
    return bool(abs(values.mean()) > size + sigmas * values.std(ddof=1) / np.sqrt(len(values)))


class Fold:
    """Sums of the samples by their phase, for each of some groups of successive cycles."""

    def __init__(self, groups: int, samples_per_cycle: float) -> None:
        self._count, self._sum, self._squares = np.zeros((3, groups, BINS))
        self._blur = 1 / samples_per_cycle

    def add(self, samples: Array, phase: Array, group: Array) -> None:
        place = group * BINS + np.floor(phase * BINS).astype(int) % BINS
        for total, weights in (
            (self._count, None),
            (self._sum, samples),
            (self._squares, samples**2),
        ):
            total += np.bincount(place, weights, total.size).reshape(total.shape)

    def gates(self, *, ac: bool) -> Gates:
        """Gates that open once the detector has settled, judged from the edges themselves."""
        rise, fall = self._edges()
        late = self._gates(rise, fall, 0.5, _MOST_GUARD)
        levels = self.levels(late, ac=ac)
        cycle = _filled(self._count.sum(axis=0), self._sum.sum(axis=0))
        cycle = cycle + 2 * levels.droop.mean() * _integral(cycle)
        # After its half-way point, an exponential edge still lacks an area of step * tau / 2.
        taus = []
        for start, end, gate in (rise, fall, late.high), (fall, rise, late.low):
            since, half = (_PHASE - start) % 1, (end - start) % 1
            lack = (cycle[gate >= 0].mean() - cycle[since < half / 2]).sum() / BINS
            taus.append(2 * abs(lack / levels.step.mean()) / half)
        tau = max(*taus, 1e-9)
        drop = float(np.clip(_TIME_CONSTANTS * tau, _LEAST_DROP, _MOST_DROP))
        # An edge begins 0.7 tau before its half-way point.
        guard = float(np.clip(_GUARD / 2 + 0.7 * tau, _GUARD, _MOST_GUARD))
        while drop < _MOST_DROP and not ac:
            levels = self.levels(self._gates(rise, fall, drop, guard), ac=ac)
            if not beyond(levels.creep, 1e-4 * levels.step.mean(), 3):
                break
            drop = min(drop + 0.1, _MOST_DROP)
        return self._gates(rise, fall, drop, guard)._replace(unsettled=float(np.exp(-drop / tau)))

    def levels(self, gates: Gates, *, ac: bool) -> Levels:
        return Levels(*np.transpose([self._fit(row, gates, ac) for row in range(len(self._sum))]))

    def noise(self, gate: Array) -> float:
        """The standard deviation of the samples within a gate, in a typical group."""
        sums = (self._count, self._sum, self._squares)
        count, total, squares = (each[:, gate >= 0].sum(axis=1) for each in sums)
        count = np.maximum(count, 1)
        return float(np.sqrt(max(np.median(squares / count - (total / count) ** 2), 0)))

    def _fit(self, group: int, gates: Gates, ac: bool) -> tuple[float, float, float, float]:
        """Least squares: two levels, and a slope in each gate or else a first-order droop."""
        count, cycle = self._count[group], _filled(self._count[group], self._sum[group])
        high, low = gates.high >= 0, gates.low >= 0
        weight = np.sqrt(count + 1e-9) * (high | low)
        if ac:
            rest = [-_integral(cycle)]
        else:  # Each slope is about its gate's own centre, so that a level is a plain mean.
            rest = [_centred(gates.high, weight**2), _centred(gates.low, weight**2)]
        terms = np.column_stack([high, low, *rest])
        fit = np.linalg.lstsq(terms * weight[:, None], cycle * weight)[0]
        return (fit[0], fit[1], 0, fit[2] / 2) if ac else (fit[0], fit[1], fit[2] - fit[3], 0)

    def _edges(self) -> tuple[float, float]:
        """The phases of the rise and the fall at which two flat levels fit the cycle best."""
        count, total = self._count.sum(axis=0), self._sum.sum(axis=0)
        excess = total - count * total.sum() / count.sum()
        start, width = np.arange(BINS)[:, None], np.arange(BINS // 5, BINS * 4 // 5)
        sums = np.cumsum(np.pad(np.tile([count, excess], 2), ((0, 0), (1, 0))), axis=1)
        inside, above = sums[:, start + width] - sums[:, start]
        merit = above / np.sqrt(np.maximum(inside * (count.sum() - inside), 1))
        rise, span = np.unravel_index(merit.argmax(), merit.shape)
        return int(rise) / BINS, (int(rise) + int(width[span])) % BINS / BINS

    def _gates(self, rise: float, fall: float, drop: float, guard: float) -> Gates:
        def gate(start: float, end: float) -> Array:
            half = (end - start) % 1
            closes = max(half - max(guard * half, self._blur), 0.6 * half)
            opens = min(
                max(drop * half, 1.5 * self._blur), closes - self._blur, closes - 0.1 * half
            )
            along = ((_PHASE - start) % 1 - opens) / (closes - opens)
            return np.where((along >= 0) & (along <= 1), along, np.nan)

        return Gates(gate(rise, fall), gate(fall, rise), drop)


def _filled(count: Array, total: Array) -> Array:
    """The mean in each bin. A rate that divides the sample rate leaves bins to interpolate."""
    taken = count > 0
    return np.interp(_PHASE, _PHASE[taken], total[taken] / count[taken], period=1)


def _integral(cycle: Array) -> Array:
    """What a coupling capacitor has gathered, in cycles, about a mean of zero."""
    swing = cycle - cycle.mean()
    gathered = (np.cumsum(swing) - swing / 2) / BINS
    return np.asarray(gathered - gathered.mean())


def _centred(gate: Array, weight: Array) -> Array:
    inside = gate >= 0
    return np.where(inside, gate - np.average(gate[inside], weights=weight[inside]), 0)
