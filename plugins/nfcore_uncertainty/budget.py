"""From contributions to budgets and intervals."""

from collections.abc import Iterable

import numpy as np

from nfcore import Array, Interval, Problem
from nfcore.physics import T0, db, figure_from_temperature

DB_PER_NEPER = 10 / np.log(10)
Budget = dict[str, Array]


def by_key(contributions: Iterable[tuple[str, Array]]) -> Budget:
    """One line for each key: independent contributions add as squares."""
    budget: Budget = {}
    for key, size in contributions:
        budget[key] = np.hypot(budget[key], size) if key in budget else np.abs(size)
    return budget


def total(budget: Budget) -> Array:
    return np.asarray(np.sqrt(sum((line**2 for line in budget.values()), start=np.zeros(1))))


def about(value: Array, budget: Budget) -> Interval:
    """The interval of coverage factor 2 about `value`."""
    standard = total(budget)
    return Interval(standard, value - 2 * standard, value + 2 * standard, budget)


def scaled(budget: Budget, factor: Array) -> Budget:
    return {key: line * np.abs(factor) for key, line in budget.items()}


def nominal(problem: Problem) -> tuple[Array, Array, Array | None]:
    """The noise figure in dB, the noise temperature in kelvin, and any gain in dB."""
    state = problem.state
    gain_db = None if state.gain is None else db(state.gain)
    return figure_from_temperature(state.temperature_k), state.temperature_k, gain_db


def db_per_kelvin(problem: Problem) -> Array:
    return np.asarray(DB_PER_NEPER / (T0 + problem.state.temperature_k))
