"""The PANFI's sample-and-holds in software, on a recording of its detector."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from nfcore import Array, Finding, InputError, Quantity
from nfcore_panfi.chopper import SEARCH, Spectrum, follow
from nfcore_panfi.cycle import Fold, Gates, Levels, beyond
from nfcore_panfi.panfi import Panfi
from nfcore_panfi.waveform import Waveform, open_waveform

_LEAST_CYCLES = 40
_LEAST_SAMPLES_PER_CYCLE = 8
_BLOCK_CYCLES, _BLOCK_SAMPLES = 400, 500_000
_GROUPS = 20
_CLIPPED = 0.001
_CREEP_NOTED, _CREEP_REFUSED, _DROOP_REFUSED = 0.002, 0.05, 0.4


class Held(NamedTuple):
    """The held levels for each group of cycles, and what was found on the way."""

    levels: Levels
    facts: dict[str, Any]
    findings: list[Finding]

    def voltage_ratio(self, u_off: Quantity | None, scale: Quantity | None, hertz: Array) -> Array:
        """Uon/Uoff for each group. A detector's output may be negative."""
        high, low = self.levels.high, self.levels.low
        if u_off and scale:
            return np.asarray(1 + (high - low) * scale.nominal(hertz) / u_off.nominal(hertz))
        return np.asarray(high / low if low.mean() > 0 else low / high)


class _Extremes:
    """The lowest and the highest sample, how often each occurs, and the converter's step."""

    def __init__(self) -> None:
        self.value, self.count, self.step = [np.inf, np.inf], [0, 0], 0.0

    def add(self, samples: Array) -> None:
        self.step = self.step or float(np.diff(np.unique(samples)).min(initial=1e300))
        for side, signed in enumerate((samples, -samples)):
            if (least := signed.min()) < self.value[side]:
                self.value[side], self.count[side] = least, 0
            self.count[side] += int((signed == self.value[side]).sum())


def sample_and_hold(panfi: Panfi) -> Held:
    """Raises `InputError` for a recording that cannot give a true Y."""
    assert panfi.recording is not None
    wave = open_waveform(panfi.recording, panfi.sample_rate)
    nominal, ac = panfi.chop / wave.rate_hz, panfi.reference_voltage is not None
    _require_enough(wave, panfi)
    groups = min(_GROUPS, round(wave.length * nominal) // 4)
    fold, extremes, rates, at_rails = Fold(groups, 1 / nominal), _Extremes(), [], 0
    size = round(max(min(_BLOCK_CYCLES / nominal, _BLOCK_SAMPLES), _LEAST_CYCLES / nominal))
    timing = None
    for start, block in wave.blocks(size):
        samples = block[:, panfi.channel - 1]
        at_rails += int((np.abs(samples) >= wave.full_scale).sum())
        if at_rails > _CLIPPED * wave.length:
            raise _clipped(wave, "reaches full scale")
        timing = _timing_channel(panfi, block, nominal) if timing is None else timing
        rates.append(_rate(wave, block[:, timing], start, nominal))
        group = (start + np.arange(len(block))) * groups // wave.length
        fold.add(samples, follow(block[:, timing], rates[-1]), group)
        extremes.add(samples)
    if max(rates) > 1.05 * min(rates):
        raise InputError(
            f"{wave.name}: the chopping is not steady ({min(rates) * wave.rate_hz:.1f} to "
            f"{max(rates) * wave.rate_hz:.1f} Hz). Check the chopper, and record again."
        )
    _require_a_step(wave, fold, extremes, ac)
    gates = fold.gates(ac=ac)
    levels = fold.levels(gates, ac=ac)
    chop_hz = float(np.mean(rates)) * wave.rate_hz
    facts = {
        "chop_hz": chop_hz,
        "cycles": int(chop_hz * wave.length / wave.rate_hz),
        "settling_fraction": gates.drop,
        "timing_channel": (timing or 0) + 1,
        "levels": [levels.low.mean(), levels.high.mean()],
    }
    summary = Finding(
        "chopped-recording",
        "info",
        f"{wave.name} holds {facts['cycles']:,} cycles at {chop_hz:.2f} Hz. The first "
        f"{gates.drop:.0%} of each half cycle is left out as settling, and the scatter is that of "
        f"{groups} groups of cycles.",
    )
    return Held(levels, facts, [summary, *_doubts(wave, fold, gates, levels, extremes)])


def _require_enough(wave: Waveform, panfi: Panfi) -> None:
    if (wanted := max(panfi.channel, panfi.chopper_channel or 0)) > wave.channels:
        raise InputError(f"{wave.name} has no channel {wanted}: it has {wave.channels}.")
    if wave.rate_hz < _LEAST_SAMPLES_PER_CYCLE * panfi.chop:
        raise InputError(
            f"{wave.name} has {wave.rate_hz:.6g} samples a second, too few for chopping at "
            f"{panfi.chop:g} Hz. Record at least {_LEAST_SAMPLES_PER_CYCLE * panfi.chop:g}; in a "
            "table, give the time's unit in the header, or give sample_rate."
        )
    if (seconds := wave.length / wave.rate_hz) * panfi.chop < _LEAST_CYCLES - 0.5:
        raise InputError(
            f"{wave.name} is too short: {seconds:.3g} s is {seconds * panfi.chop:.0f} cycles of "
            f"the chopper, and at least {_LEAST_CYCLES} are needed. Record for some seconds."
        )


def _timing_channel(panfi: Panfi, block: Array, nominal: float) -> int:
    """The chopper's channel if there is one: hum or crosstalk in an unused one will not do."""
    if panfi.chopper_channel:
        return panfi.chopper_channel - 1
    other = block[:, -panfi.channel]
    if block.shape[1] == 2 and (rate := Spectrum(other).tone_near(nominal)):
        square = np.cos(2 * np.pi * follow(other, rate)) > 0
        if np.corrcoef(other, square)[0, 1] > 0.8:
            return 2 - panfi.channel
    return panfi.channel - 1


def _rate(wave: Waveform, samples: Array, start: int, nominal: float) -> float:
    spectrum = Spectrum(samples)
    rate = spectrum.tone_near(nominal)
    slower = rate and spectrum.fundamental_below(rate)
    if rate and not slower:
        return rate
    other = slower or spectrum.strongest()
    where = f" from {start / wave.rate_hz:.1f} s on" if start else ""
    tone = f" Its strongest tone is at {other * wave.rate_hz:.0f} Hz." if other else ""
    raise InputError(
        f"{wave.name} shows no chopping within {SEARCH:.0%} of {nominal * wave.rate_hz:g} "
        f"Hz{where}.{tone} Check that the PANFI drives the source, the channel, and chop."
    )


def _clipped(wave: Waveform, how: str) -> InputError:
    return InputError(
        f"{wave.name} is clipped: the detector's channel {how}, so Y would be wrong. Record it "
        "again at a lower level, and check that channel is not the chopper's."
    )


def _require_a_step(wave: Waveform, fold: Fold, extremes: _Extremes, ac: bool) -> None:
    with np.errstate(all="ignore"):
        gates = fold.gates(ac=False)
    levels = fold.levels(gates, ac=False)
    high, low, step = levels.high.mean(), levels.low.mean(), levels.step.mean()
    if not beyond(levels.step, 1e-6 * max(abs(high), abs(low)), 8):
        raise InputError(
            f"{wave.name} shows no chopping that stands out from the noise in the detector's "
            "channel. Check that the PANFI drives the source, and the channel."
        )
    for side, other in enumerate((gates.high, gates.low)):
        piled = extremes.count[side] > max(
            5 * _CLIPPED * wave.length, 10 * extremes.count[1 - side]
        )
        if piled and fold.noise(other) > 2 * extremes.step:
            raise _clipped(wave, f"is flat at {extremes.value[side] * (1 - 2 * side):.4g}")
    if not ac and (high * low <= 0 or min(abs(high), abs(low)) < 0.005 * step):
        raise InputError(
            f"{wave.name} swings about zero ({low:.3g} to {high:.3g}), so it is AC-coupled and has "
            "lost Uoff. Record it DC-coupled, or give reference_voltage (Uoff) and scale (the "
            "volts at full scale). Check too that channel is not the chopper's."
        )


def _doubts(
    wave: Waveform, fold: Fold, gates: Gates, levels: Levels, extremes: _Extremes
) -> Iterator[Finding]:
    step = levels.step.mean()
    if beyond(levels.creep, _CREEP_REFUSED * step, 3) or beyond(levels.droop, _DROOP_REFUSED, 0):
        raise InputError(
            f"{wave.name} shows no chopping between two flat levels. The tone may be mains hum; "
            "or the detector settles too slowly, or the coupling capacitor is too small."
        )
    if beyond(levels.creep, _CREEP_NOTED * step, 4) or beyond(np.minimum(levels.droop, 0), 0.01, 4):
        moving = abs(levels.creep.mean() / step) + abs(levels.droop.mean())
        yield Finding(
            "unsettled",
            "warning",
            f"the levels in {wave.name} still move by {moving:.1%} of the step late in each half "
            f"cycle, so the result may be off by {10 * moving:.2f} dB or more. Widen the video "
            "filter, or chop more slowly.",
        )
    if (noise := max(map(fold.noise, (gates.high, gates.low)))) < 0.4 * extremes.step:
        yield Finding(
            "noiseless-recording",
            "warning",
            f"the levels in {wave.name} hold less noise ({noise:.2g}) than one step of its "
            "converter, so averaging cannot refine them. They may be clipped, too faint, or the "
            "chopper's channel: check level and channel.",
        )
