"""Mismatch that is not corrected, a DUT that may oscillate, and the field tests for both."""

from collections.abc import Iterator

import numpy as np

from nfcore import Array, Check, Evidence, Finding, Measurement
from nfcore.physics import ratio

_DB_PER_REFLECTION = 20 / np.log(10)
_LARGE_GAIN_ERROR_DB = 0.12
_AGREEMENT_DB = 0.05
"""What Papez saw with a good source, as the line's length was changed."""
_OWN_LINES = ("scatter", "corrections.", "mismatch.dut_", "mismatch.receiver_noise")


class GainErrorBound(Check):
    """A gain error that may exceed 0.12 dB and is not corrected."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        state, match = evidence.state, evidence.state.source.match
        if "gain_error" in state.removed or not (match and state.dut.s11):
            return
        if (change := match.change_bound) is None:
            return
        s11 = evidence.full(state.dut.s11.bound)
        y_db, y = _DB_PER_REFLECTION * change * s11, ratio(evidence.result.y_factor_db)
        bound_db = np.where(y > 1, y_db * y / (y - 1), y_db)
        if (large := bound_db > _LARGE_GAIN_ERROR_DB).any():
            at = bound_db.argmax()
            known = match.has_phase and state.dut.s11.gamma is not None
            yield Finding.at(
                evidence.frequency_hz[large],
                "gain-error",
                "this source's on/off match change and the DUT's input match "
                f"(|S11| {s11[at]:.2f}) can shift Y by ±{y_db[at]:.2f} dB and the result by "
                f"±{bound_db[at]:.2f} dB. Use a low-ENR source or a 10 dB pad, or "
                f"{'' if known else 'give the phases and '}add the gain-error correction.",
            )


class Stability(Check):
    """A port that reflects more than it receives."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        state, dut = evidence.state, evidence.state.dut
        s11, gamma_out = (evidence.full(port.bound if port else 0.0) for port in (dut.s11, dut.s22))
        source = state.source.match and state.source.match.cold.gamma
        if evidence.setup.dut.touchstone and source is not None:
            gamma_out = evidence.full(np.abs(dut.gamma_out(source)))
        if not (active := (s11 > 1) | (gamma_out > 1)).any():
            return
        sizes = {"|S11|": s11.max(), "|Γout|": gamma_out.max()}
        message = " and ".join(
            f"{name} reaches {size:.2f}" for name, size in sizes.items() if size > 1
        )
        if network := evidence.setup.dut.touchstone:
            k, mu = _stability_factors(network.s_at(evidence.frequency_hz[active]))
            message += f" (K {k.min():.2f}, μ {mu.min():.2f})"
        message += ", so the DUT is not unconditionally stable and may oscillate."
        if state.gain_kind == "available" and sizes["|Γout|"] > 1:
            message += " Its available gain is undefined where |Γout| is above 1."
        message += " Check its output on a spectrum analyser, and stabilise it."
        yield Finding.at(evidence.frequency_hz[active], "stability", message)


def _stability_factors(s: Array) -> tuple[Array, Array]:
    """Rollett's K, and the μ of Edwards and Sinsky."""
    s11, s22, loop = s[:, 0, 0], s[:, 1, 1], np.abs(s[:, 0, 1] * s[:, 1, 0])
    delta = s11 * s22 - s[:, 0, 1] * s[:, 1, 0]
    k = (1 - np.abs(s11) ** 2 - np.abs(s22) ** 2 + np.abs(delta) ** 2) / (2 * loop)
    return k, (1 - np.abs(s11) ** 2) / (np.abs(s22 - delta * s11.conj()) + loop)


class Disagreement(Check):
    """A measurement that differs from the one that its `same_as` names: the line and pad tests."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        ours, other = evidence.result, evidence.earlier.get(evidence.setup.same_as or "")
        if other is None:
            return
        _, here, there = np.intersect1d(ours.frequency_hz, other.frequency_hz, return_indices=True)
        first, second = other.noise_figure_db[there], ours.noise_figure_db[here]
        allowed = np.sqrt(_AGREEMENT_DB**2 + 4 * (_own(ours)[here] + _own(other)[there]))
        if (apart := np.abs(second - first) > allowed).any():
            at = int(np.nanargmax(np.abs(second - first) - allowed))
            yield Finding.at(
                ours.frequency_hz[here][apart],
                "disagreement",
                f'this result differs from "{other.name}" by {second[at] - first[at]:+.2f} dB, '
                f"where ±{allowed[at]:.2f} dB is to be expected. A true noise figure does not "
                "change with a line or a pad, so suspect gain error: use a low-ENR source, or give "
                "the phases and add the gain-error correction. With a quarter-wave line the mean "
                f"of the two, {(first[at] + second[at]) / 2:.2f} dB, is nearly free of it.",
            )


def _own(result: Measurement) -> Array:
    """The variance from errors that another connection to the same source does not share."""
    budget = result.uncertainty.noise_figure_db.budget
    own = [line**2 for key, line in budget.items() if key.startswith(_OWN_LINES)]
    return np.asarray(sum(own, start=np.zeros(len(result.frequency_hz))))
