"""The analyser's commands, in the two spellings. It is always set up as for an amplifier."""

import re
import time

import numpy as np

from nfcore import Array, BenchError, InputError
from nfcore.instruments import Transport, quote
from nfcore.physics import format_frequency, ratio
from nfcore_keysight.models import LOWEST_HZ, MODELS, Model, x_series

EXPECTED = "a Keysight N8972A to N8975A, or an X-series analyser with the noise figure application"
_LEAST_SPAN_HZ = 100e3
_SMART_LOAD_SECONDS = 2.0


def recognise(identity: str) -> Model | None:
    """The model that answers `*IDN?` so."""
    maker, name, *_ = (field.strip().upper() for field in f"{identity},".split(","))
    if not maker.startswith(("AGILENT", "KEYSIGHT", "HEWLETT")):
        return None
    return MODELS.get(name) or (x_series(name) if re.fullmatch("N90[0-4][0-9][AB]", name) else None)


class Panel:
    """`refused` lists the unverified commands that this firmware turned down."""

    def __init__(self, transport: Transport, model: Model) -> None:
        self.refused: list[str] = []
        self._line, self._x = transport, model.x_series
        self._root = ":NFIG:" if model.x_series else ":"
        self._fixed = False
        self._unknown: set[str] = set()
        self._known: set[str] = set()

    def set_up(self, bandwidth_hz: float, averages: int, averaging: str) -> None:
        """Also turns the instrument's loss compensation off, so that its result is a plain one."""
        line, root = self._line, self._root
        line.write("*CLS")
        if self._x:
            line.write(":INST:SEL NFIGURE")
            line.complete(wait=2 * line.timeout)
            line.check("on starting the noise figure application. Check that it is licensed")
        self.stop()
        if self._x:
            line.write(":NFIG:MODE:DUT AMPL")
            line.write(f":NFIG:AVER:STAT {int(averages > 1)}")
            unsure = [f":NFIG:CORR:LOSS:{side}:MODE OFF" for side in ("BEF", "AFT")]
            unsure.append(":POW:GAIN ON")
        else:
            line.write(":CONF:MODE:DUT AMPL")
            line.write(f":AVER {int(averages > 1)}")
            line.write(f":AVER:MODE {'POIN' if averaging == 'point' else 'SWE'}")
            line.write(":CORR:LOSS:BEF:STAT 0")
            line.write(":CORR:LOSS:AFT:STAT 0")
            line.write(":CORR:ENR:AUTO 0")
            unsure = [":CONF:MODE:SYST:DOWN 0"]
        line.settle(f"{root}AVER:COUN", averages, f"{averages} averages")
        label = f"the bandwidth {format_frequency(bandwidth_hz)}"
        line.settle(f"{root}{'BWID' if self._x else 'BAND'}", bandwidth_hz, label)
        line.check("while it was being set up")
        self._attempt(*unsure)

    def stop(self) -> None:
        """The source is driven only during a sweep."""
        self._line.write(":INIT:CONT 0")
        self._line.write(":ABOR")
        self._line.complete()

    def send_enr(self, table: str, frequency_hz: Array, enr_db: Array, serial: str | None) -> bool:
        """Fill the "MEAS" or "CAL" table; False unless it reads back as it was sent."""
        node, pairs = f"{self._root}CORR:ENR", np.column_stack([frequency_hz, enr_db]).ravel()
        data = f"{node}:{table}:TABL:DATA"
        values = ",".join(f"{value:.12g}" for value in pairs)
        if not self._attempt(f"{node}:MODE TABL", f"{node}:COMM 0", f"{data} {values}"):
            return False
        reply = self._line.probe(f"{data}?")
        if reply is None:
            return False
        found = self._line.parse(re.sub("[^0-9]$", "", reply), len(pairs))
        if not np.allclose(found, pairs, rtol=1e-6, atol=1e-3):
            raise self._line.garbled(reply, "it is not the ENR table that was sent")
        self._line.write(f"{node}:{table}:TABL:SER:DATA {quote(serial or '')}")
        self._line.errors()  # The serial number is only a label.
        return True

    def send_cold(self, kelvin: float) -> bool:
        node = f"{self._root}CORR:TCOL"
        sensor = [] if self._x else [f"{node}:SNS 0"]
        return self._attempt(*sensor, f"{node}:USER:VAL {kelvin:.2f}", f"{node}:USER 1")

    def read_smart_table(self, *, emulated: bool) -> Array:
        """A smart source's rows of frequency and ENR."""
        line, node = self._line, f"{self._root}CORR:ENR"
        if self._x and not line.numbers(f"{node}:SNS:ATT?", 1)[0]:
            raise BenchError(f"{line.name} has no smart source. Plug it in, or drop smart_source.")
        if not self._x:
            line.write(":SOUR:NOIS SNS")
        line.write(f"{node}:TABL:SNS")
        line.complete()
        time.sleep(0 if emulated else _SMART_LOAD_SECONDS)  # *OPC? may not wait for it.
        line.check("on reading the smart source. Check that it is plugged in")
        reply = line.query(f"{node}:MEAS:TABL:DATA?")
        values = line.parse(re.sub("[^0-9]$", "", reply))
        if len(values) % 2 or not np.isfinite(values).all() or (np.diff(values[::2]) <= 0).any():
            raise line.garbled(reply, "it is not an ENR table")
        return values.reshape(-1, 2)

    def use_thermometer(self) -> bool:
        """Have the next sweeps take the cold temperature from the smart source."""
        node = f"{self._root}CORR:TCOL"
        return self._attempt(f"{node}:USER 0", f"{node}:SNS 1")

    def tune(self, frequency_hz: Array) -> None:
        """Rising frequencies, as a fixed one, a sweep or a list. All are read back."""
        line, node, count = self._line, f"{self._root}FREQ", len(frequency_hz)
        first, last = frequency_hz[0], frequency_hz[-1]
        even = np.allclose(frequency_hz, np.linspace(first, last, count), rtol=1e-9, atol=0)
        self._fixed = count == 1
        if self._fixed:
            line.write(f"{node}:MODE FIX")
            line.settle(f"{node}:FIX", first, format_frequency(first))
        elif even and last - first >= _LEAST_SPAN_HZ:
            line.write(f"{node}:MODE {'SWEP' if self._x else 'SWE'}")
            line.write(f"{node}:STAR {LOWEST_HZ:.0f}")  # So that start never passes stop.
            line.settle(f"{node}:STOP", last, format_frequency(last))
            line.settle(f"{node}:STAR", first, format_frequency(first))
            line.settle(f"{self._root}SWE:POIN", count, f"{count} points")
        else:
            line.write(f"{node}:LIST:DATA {','.join(f'{f:.12g}' for f in frequency_hz)}")
            line.write(f"{node}:MODE LIST")
            line.check("on taking the list of frequencies")
            found = line.numbers(f"{node}:LIST:DATA?", count)
            if (bent := ~np.isclose(found, frequency_hz, rtol=1e-7, atol=0)).any():
                raise InputError(
                    f"{line.name} cannot tune to {format_frequency(frequency_hz[bent][0])}: it "
                    f"has {found[bent][0]:.12g} Hz instead. Choose a frequency that it offers."
                )
        line.check("while it was being tuned")

    def calibrate(self, wait: float) -> None:
        self._line.write(":NFIG:CAL:INIT" if self._x else ":CORR:COLL STAN")
        self._line.complete(wait)
        if self._x:
            self._line.write(":NFIG:CAL:STAT ON")
        self._line.check("while calibrating")

    def sweep(self, wait: float) -> None:
        self._line.write(":INIT:IMM")
        self._line.complete(wait)

    def fetch(self, result: str, count: int) -> Array:
        """A result such as "UNC:NFIG", in dB; a power is linear. NaN if this firmware lacks it."""
        power = result in ("UNC:PHOT", "UNC:PCOL")
        if self._x:
            query = f":FETC:NFIG:ARR:DATA:{result}?"
        else:
            unit = " LIN" if power else "" if result == "TCOL" else " DB"
            query = f":FETCH:{'SCALAR' if self._fixed else 'ARRAY'}:DATA:{result}?{unit}"
        if result == "UNC:PHOT" or result in self._known:
            reply: str | None = self._line.query(query)
        else:
            reply = None if result in self._unknown else self._line.probe(query)
        if reply is None:
            self._unknown.add(result)
            return np.full(count, np.nan)
        self._known.add(result)
        values = self._line.parse(reply, count)
        if power and not self._x and (values <= 0).any():
            raise self._line.garbled(reply, "a power cannot be negative")
        return ratio(values) if power and self._x else values

    def lacks(self, result: str) -> bool:
        return result in self._unknown

    def _attempt(self, *commands: str) -> bool:
        """Send what this firmware may not know. Any other kind of error is still a failure."""
        known = True
        for command in commands:
            self._line.write(command)
            if errors := self._line.errors():
                if not all(re.match("-(1[0-9][0-9]|22[0-4])", error) for error in errors):
                    raise BenchError(f"{self._line.name} reported {errors[0]} during its set-up.")
                self.refused.append(command.partition(" ")[0])
                known = False
        return known
