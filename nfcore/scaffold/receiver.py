"""A receiver for nfcore."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import attrs
import numpy as np

import nfcore
from nfcore import physics
from nfcore.instruments import Transport, address_option

NFCORE_API = 1


@attrs.frozen
class Example(nfcore.Receiver):
    """A tunable power meter that speaks SCPI."""

    address: str | None = address_option("Its VISA address.")

    def reading_faults(self, setup: nfcore.Setup) -> Iterator[nfcore.OptionError]:
        if self.address is None:
            yield nfcore.OptionError("address", "missing. Add it, or run with --simulate.")

    @contextmanager
    def connect(self, session: nfcore.Session) -> Iterator[nfcore.Reader]:
        with Transport.open(str(self.address), "the power meter", log=session.log) as transport:
            session.record("receiver.identity", transport.query("*IDN?"))
            yield Meter(transport)

    def simulate(self, session: nfcore.Session) -> AbstractContextManager[nfcore.Reader]:
        assert session.bench is not None
        return nullcontext(Meter(Transport(SimulatedMeter(session.bench), log=session.log)))


@attrs.frozen
class Meter:
    """The driver. It is given its transport, so that a test can give it a script."""

    transport: Transport

    def watts(self, hertz: float) -> float:
        self.transport.write(f"FREQ {hertz:.0f}")
        return float(physics.ratio(self.transport.numbers("READ?", count=1)[0] - 30))

    def read(self, step: nfcore.Step) -> Iterator[nfcore.Readings]:
        powers = {}
        for hot in (True, False):
            step.session.switch(hot)  # By the recipe's [switch], or by asking the operator.
            powers[hot] = [self.watts(hertz) for hertz in step.tuned_hz]
        yield nfcore.Readings(frequency_hz=step.frequency_hz, hot=powers[True], cold=powers[False])


@attrs.define
class SimulatedMeter:
    """The far end of the transport under --simulate."""

    bench: nfcore.SimulatedBench
    hertz: float = 1e9

    def send(self, line: str) -> None:
        if line.startswith("FREQ "):
            self.hertz = float(line[5:])

    def receive(self, seconds: float) -> str:
        at_input = self.bench.input_frequency(np.array([self.hertz]))
        watts = self.bench.power(at_input, self.bench.source_on, bandwidth_hz=4e6, seconds=1)
        return f"{physics.db(watts)[0] + 30:.4f}"

    def reset(self) -> None:
        pass


@nfcore.hookimpl
def nfcore_receivers() -> dict[str, type]:
    return {"example": Example}
