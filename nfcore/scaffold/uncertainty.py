"""An uncertainty model for nfcore."""

import attrs
import numpy as np

import nfcore
from nfcore import Array, physics

NFCORE_API = 1


@attrs.frozen
class Example(nfcore.UncertaintyModel):
    """Worst case: the effects of all inputs, each at two standard deviations, simply add."""

    def estimate(self, problem: nfcore.Problem) -> nfcore.Uncertainty:
        function = problem.function(slice(None))
        stated = function({})
        moved = [function({index: np.ones(1)}) for index in range(len(problem.inputs))]

        def interval(value: Array, others: list[Array]) -> nfcore.Interval:
            budget: dict[str, Array] = {}
            for source, other in zip(problem.inputs, others, strict=True):
                budget[source.key] = budget.get(source.key, 0) + np.abs(other - value)
            total = sum(budget.values(), start=0 * value)
            return nfcore.Interval(total, value - 2 * total, value + 2 * total, budget)

        kelvin = [each.temperature_k for each in (stated, *moved)]
        figures = [physics.figure_from_temperature(each) for each in kelvin]
        gains = [physics.db(each.gain) for each in (stated, *moved) if each.gain is not None]
        return nfcore.Uncertainty(
            noise_figure_db=interval(figures[0], figures[1:]),
            noise_temperature_k=interval(kelvin[0], kelvin[1:]),
            gain_db=interval(gains[0], gains[1:]) if gains else None,
        )


@nfcore.hookimpl
def nfcore_uncertainty_models() -> dict[str, type]:
    return {"example": Example}
