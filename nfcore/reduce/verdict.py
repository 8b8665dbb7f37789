"""Pass or fail, with guard bands."""

import attrs
import numpy as np

from nfcore.model.limits import Limits
from nfcore.model.result import VERDICTS, Measurement

_PASS, _INDETERMINATE, _FAIL = range(3)
_ROUNDING = 1e-9


def judge(result: Measurement, limits: Limits) -> Measurement:
    """`result` with its verdict. A point with no answer, or an impossible one, never passes."""
    bounds, shape = {}, result.frequency_hz.shape
    points = np.where(result.noise_figure_db >= 0, _PASS, _INDETERMINATE)
    for _, name, limit in limits.stated():
        least, most = (np.broadcast_to(end, shape) for end in limit.between(result.frequency_hz))
        bounds[name] = least, most
        low = high = getattr(result, name)
        if limits.decision == "guarded":
            interval = getattr(result.uncertainty, name)
            low, high = interval.low, interval.high
        inside = (low >= least - _ROUNDING) | np.isinf(least)
        inside &= (high <= most + _ROUNDING) | np.isinf(most)
        outside = (high < least - _ROUNDING) | (low > most + _ROUNDING)
        points = np.maximum(points, np.select([outside, inside], [_FAIL, _PASS], _INDETERMINATE))
    if not bounds:
        return result
    return attrs.evolve(
        result, limits=bounds, point_verdicts=points, verdict=VERDICTS[points.max()]
    )
