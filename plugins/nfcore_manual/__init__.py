"""Any instrument that a person can read."""

from collections.abc import Iterator

import attrs

import nfcore
from nfcore import InputError, options
from nfcore.physics import format_frequency, ratio

NFCORE_API = 1


@attrs.frozen(eq=False)
class Manual(nfcore.Receiver):
    """Asks the operator for each hot and cold reading."""

    unit: str = options.choice(
        ("dBm", "dB", "dBFS", "W", "mW", "linear"), "The unit of the answers.", default="dBm"
    )
    repeats: int = options.integer(
        "How often to ask for each pair.", default=1, minimum=1, maximum=1000
    )

    def read(self, step: nfcore.Step) -> Iterator[nfcore.Readings]:
        for hertz, tuned, taken in zip(step.frequency_hz, step.tuned_hz, step.taken, strict=True):
            for _ in range(taken, self.repeats):
                hot, cold = (self._ask(step, tuned, hot=state) for state in (True, False))
                unit = "W" if self.unit in ("dBm", "W", "mW") else "linear"
                yield nfcore.Readings(frequency_hz=hertz, hot=hot, cold=cold, unit=unit)

    def _ask(self, step: nfcore.Step, tuned_hz: float, *, hot: bool) -> float:
        if step.session.has_switch:
            step.session.switch(hot)
        state = f"source {'on' if hot else 'off'}" if step.source.rated_voltage else "load"
        question = f"{'Hot' if hot else 'Cold'} reading at {format_frequency(tuned_hz)} ({state})"
        power: float = step.session.ask(f"{question}, in {self.unit}", self._power)
        return power

    def _power(self, answer: str) -> float:
        number = answer.lower().removesuffix(self.unit.lower())
        try:
            value = nfcore.OptionReader().number(number, "")
        except InputError as error:
            raise InputError(f"{error} Type the reading in {self.unit}.") from None
        if self.unit.startswith("dB") and abs(value) < 400:
            return float(ratio(value - 30 if self.unit == "dBm" else value))
        if self.unit.startswith("dB") or value <= 0:
            raise InputError(f"{value:g} {self.unit} cannot be a noise power.")
        return value / 1000 if self.unit == "mW" else value


@nfcore.hookimpl
def nfcore_receivers() -> dict[str, type[nfcore.Receiver]]:
    return {"manual": Manual}
