"""Noisy two-ports as scattering and noise-wave correlation matrices, in kelvin."""

from typing import NamedTuple

import numpy as np

from nfcore.errors import InputError
from nfcore.files.touchstone import cascade
from nfcore.physics import T0, Z0, Array

_ROUNDING = 0.02
"""How far measured noise parameters may stray past what is possible."""


class TwoPort(NamedTuple):
    """b = S a + c, with `c` the correlation matrix of the noise waves; axes (frequency, 2, 2)."""

    s: Array
    c: Array

    def then(self, after: "TwoPort") -> "TwoPort":
        """This two-port followed by `after`."""
        a, b = self.s, after.s
        loop = 1 / (1 - a[:, 1, 1] * b[:, 0, 0])
        from_first = matrix(1, a[:, 0, 1] * b[:, 0, 0] * loop, 0, b[:, 1, 0] * loop)
        from_second = matrix(a[:, 0, 1] * loop, 0, b[:, 1, 0] * a[:, 1, 1] * loop, 1)
        return TwoPort(cascade(a, b), _carry(from_first, self.c) + _carry(from_second, after.c))

    def noiseless(self) -> "TwoPort":
        return TwoPort(self.s, np.zeros_like(self.c))

    def output(self, source_gamma: Array, source_k: Array) -> Array:
        """The noise delivered to a matched load, with a source of available `source_k`."""
        forward = self.s[:, 1, 0] / (1 - self.s[:, 0, 0] * source_gamma)
        own = _carry(matrix(0, 0, forward * source_gamma, 1), self.c)[:, 1, 1].real
        return np.asarray(np.abs(forward) ** 2 * (1 - np.abs(source_gamma) ** 2) * source_k + own)


def matrix(*entries: Array | complex) -> Array:
    """Matrices of axes (frequency, 2, 2) from their four entries, row by row."""
    return np.stack(np.broadcast_arrays(*entries), axis=-1).astype(complex).reshape(-1, 2, 2)


def passive(s: Array, temperature_k: Array) -> TwoPort:
    """A lossy network with the thermal noise of Bosma's theorem."""
    identity = np.eye(2)[None]
    return TwoPort(s, np.reshape(temperature_k, (-1, 1, 1)) * (identity - _carry(s, identity)))


def active(s: Array, t_min_k: Array, gamma_opt: Array, rn_ohm: Array) -> TwoPort:
    """A two-port whose noise is a voltage and a current source at its input."""
    y_opt, voltage = _admittance(gamma_opt), 4 * T0 * rn_ohm / Z0
    if (t_min_k < -1e-9).any() or (voltage * y_opt.real < t_min_k * (1 - _ROUNDING)).any():
        raise InputError(
            "the noise parameters are unphysical: Tmin must lie between 0 and 4 T0 Rn Gopt. "
            "Change rn, gamma_opt or the noise figure."
        )
    cross = 2 * t_min_k - voltage * y_opt.conj()
    sources = matrix(voltage, cross, cross.conj(), voltage * np.abs(y_opt) ** 2)
    s11, s21 = s[:, 0, 0], s[:, 1, 0]
    return TwoPort(s, _carry(matrix(1 - s11, -1 - s11, -s21, -s21) / 2, sources))


def active_from_figure(s: Array, t50_k: Array, gamma_opt: Array, rn_ohm: Array | None) -> TwoPort:
    """As `active`, from the noise temperature at 50 ohms; without Rn, the least possible."""
    y_opt = _admittance(gamma_opt)
    per_ohm = T0 / Z0 * np.abs(1 - y_opt) ** 2
    if rn_ohm is None:
        rn_ohm = t50_k / (per_ohm + 4 * T0 / Z0 * y_opt.real)
    return active(s, t50_k - per_ohm * rn_ohm, gamma_opt, rn_ohm)


def _admittance(gamma: Array) -> Array:
    return np.asarray((1 - gamma) / (1 + gamma), dtype=complex)


def _carry(transfer: Array, correlation: Array) -> Array:
    return np.asarray(transfer @ correlation @ transfer.conj().transpose(0, 2, 1))
