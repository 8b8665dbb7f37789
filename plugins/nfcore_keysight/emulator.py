"""The command set of the emulated analysers."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from nfcore import Array, InputError, SimulatedBench
from nfcore.instruments import ScpiDevice, ScpiError
from nfcore.physics import BOLTZMANN, T0
from nfcore_keysight.firmware import Sweep, hot_temperature, in_unit, results
from nfcore_keysight.models import LOWEST_HZ, STATE_SECONDS, Model

_NO_TABLE = np.zeros((0, 2))
_BOTH = ("NFIGure", "NFACtor", "PHOT", "PCOLd", "TEFFective")
_RESULTS = [f"CORRected:{name}" for name in (*_BOTH, "GAIN")]
_RESULTS += [*(f"UNCorrected:{name}" for name in (*_BOTH, "YFACtor")), "TCOLd"]


class NfaDevice(ScpiDevice):
    """It powers up with the bench's source in its ENR table, and that source is also a smart one.

    It reads every DUT as an amplifier: the converter modes are refused.
    """

    exponent_digits = 3

    def __init__(self, bench: SimulatedBench, model: Model) -> None:
        maker = "Keysight Technologies" if model.x_series else "Agilent Technologies"
        super().__init__(bench, maker, model.name, "A.01.00")
        self._model, self._x = model, model.x_series
        self._root = "[SENSe:]NFIGure:" if self._x else "[SENSe:]"
        self._list_end = "" if self._x else "\0"
        self._sweep: Sweep | None = None
        self._calibration: Sweep | None = None
        self._declare_frequencies()
        self._declare_source()
        self._declare_losses()
        self._declare_measuring()
        self.state["enr MEAS"] = self._source_table()

    def preset(self) -> None:
        tables = {key: self.state[key] for key in ("enr MEAS", "enr CAL")}
        super().preset()
        self.state.update(tables)
        self._sweep = self._calibration = None

    def changed(self, key: str) -> None:
        state = self.state
        if key == "start":
            state["stop"] = max(state["stop"], state["start"] + 100e3)
        elif key == "stop":
            state["start"] = min(state["start"], state["stop"] - 100e3)
        if key not in ("continuous", "show corrected", "corrected"):
            self._sweep = None

    def _declare_frequencies(self) -> None:
        root, top = self._root, self._model.highest_hz
        node = f"{root}FREQuency"
        self.word(f"{node}:MODE", "mode", ("SWEPt" if self._x else "SWEep", "FIXed", "LIST"))
        self.number(f"{node}:STARt", "start", LOWEST_HZ, LOWEST_HZ, top - 100e3, "HZ")
        self.number(f"{node}:STOP", "stop", min(top, 3e9), LOWEST_HZ + 100e3, top, "HZ")
        self.number(f"{node}:FIXed", "fixed", 1e9, LOWEST_HZ, top, "HZ")
        self.number(f"{root}SWEep:POINts", "points", 11, 2, self._model.points)
        self.setting(f"{node}:LIST:DATA", "list", np.zeros(0), self._read_list, self._values)
        self.on(f"{node}:LIST:COUNt?", lambda _: f"{len(self.state['list']):+d}")
        for at, name in enumerate(("CENTer", "SPAN")):
            self.on(f"{node}:{name}", partial(self._set_band, at))
            self.on(f"{node}:{name}?", partial(lambda at, _: self.real(self._band()[at]), at))
        header = f"{root}BANDwidth|BWIDth[:RESolution]"
        self.setting(header, "bandwidth", 4e6, self._read_bandwidth, self.real)

    def _declare_source(self) -> None:
        node = f"{self._root}CORRection"
        for key, table in (("MEAS", "[:MEASurement]:TABLe"), ("CAL", ":CALibration:TABLe")):
            header = f"{node}:ENR{table}"
            self._table(f"{header}:DATA", f"enr {key}", 501 if self._x else 81, -17, 50)
            self.on(
                f"{header}:COUNt?", partial(lambda k, _: f"{len(self.state[k]):+d}", f"enr {key}")
            )
            self.on(f"{header}:SNS", partial(self._load_smart, f"enr {key}"))
            for label in ("ID", "SERial"):
                self.setting(
                    f"{header}:{label}:DATA", f"{label} {key}", "", self._text, '"{}"'.format
                )
        self.flag(f"{node}:ENR:COMMon[:STATe]", "common", preset=True)
        self.word(f"{node}:ENR:MODE", "enr mode", ("TABLe", "SPOT"))
        self.word(f"{node}:SPOT:MODE", "spot mode", ("ENR", "THOT"))
        self.number(f"{node}:ENR:SPOT", "spot", 15.2, -17, 50, "DB")
        self.number(f"{node}:ENR:THOT", "spot hot", 9892.8, 0, 29_650_000, "K")
        self.flag(f"{node}:TCOLd:USER[:STATe]", "user cold")
        self.number(f"{node}:TCOLd:USER:VALue", "cold", 296.5, 0, 29_650_000, "K")
        self.flag(f"{node}:TCOLd:SNS", "thermometer")
        if self._x:
            self.on(f"{node}:ENR:SNS:ATTached?", lambda _: str(int(len(self._source_table()) > 0)))
        else:
            self.flag(f"{node}:ENR:AUTO[:STATe]", "auto load")
            self.word("SOURce:NOISe[:PREFerence]", "drive", ("NORMal", "SNS"))

    def _declare_losses(self) -> None:
        for key, side in (("BEF", "BEFore"), ("AFT", "AFTer")):
            node = f"{self._root}CORRection:LOSS:{side}"
            if not self._x:
                self.flag(f"{node}[:STATe]", f"loss on {key}")
            self.word(f"{node}:MODE", f"loss mode {key}", ("OFF", "FIXed", "TABLe")[not self._x :])
            self.number(f"{node}:VALue", f"loss {key}", 0.0, -100, 100, "DB")
            self._table(f"{node}:TABLe:DATA", f"loss table {key}", 201, -100, 100)
            header = f"{self._root}CORRection:TEMPerature:{side}"
            self.number(header, f"loss temperature {key}", 290.0, 0, 29_650_000, "K")

    def _declare_measuring(self) -> None:
        root = self._root
        self.flag(f"{root}AVERage[:STATe]", "averaging")
        self.number(f"{root}AVERage:COUNt", "averages", 1.0, 1, 999)
        self.flag("INITiate:CONTinuous[:ALL]", "continuous", preset=True)
        self.on("INITiate[:IMMediate]", self._initiate)
        if self._x:
            self.word("INSTrument[:SELect]", "application", ("NFIGure", "SA"))
            self.on("FETCh:NFIGure?", self._fetch_all)
            self.on("INSTrument:NSELect", self._select_by_number)
            self.on("INITiate:NFIGure", self._initiate)
            self.word(f"{root}MODE:DUT", "dut", ("AMPLifier",))
            self.flag("[SENSe:]POWer[:RF]:GAIN[:STATe]", "preamp")
            self.on(f"{root}CALibration:INITiate", self._calibrate)
            self.flag(f"{root}CALibration:STATe", "corrected")
        else:
            self.word(f"{root}AVERage:MODE", "average mode", ("POINt", "SWEep"))
            self.word(f"{root}CONFigure:MODE:DUT", "dut", ("AMPLifier",))
            self.flag(f"{root}CONFigure:MODE:SYSTem:DOWNconv[:STATe]", "system converter")
            self.flag("DISPlay:DATA:CORRections[:STATe]", "show corrected")
            self.on(f"{root}CORRection:COLLect[:ACQuire]", self._calibrate)
        for result in _RESULTS:
            key = "".join(letter for letter in result if not letter.islower())
            for verb in ("FETCh", "READ"):
                stem, fetch = f"{verb}{':NFIGure' * self._x}", partial(self._fetch, verb, key)
                self.on(f"{stem}[:ARRay][:DATA]:{result}?", partial(fetch, False))
                self.on(f"{stem}:SCALar[:DATA]:{result}?", partial(fetch, True))

    def answer(self, line: str) -> str | None:
        header = line.partition(" ")[0].upper()
        if self.state.get("application") == "SA" and "NFIG" in header:
            self.report(ScpiError(-113))  # The application is not running.
            return None
        return super().answer(line)

    def _select_by_number(self, parameters: list[str]) -> None:
        self.state["application"] = (
            "SA" if self.among(self.one(parameters), ("1", "219")) == "1" else "NFIG"
        )

    def _table(self, header: str, key: str, most: int, low: float, high: float) -> None:
        def read(parameters: list[str]) -> Array:
            if not parameters or len(parameters) % 2 or len(parameters) > 2 * most:
                raise ScpiError(-223 if len(parameters) > 2 * most else -109)
            rows = [
                (self.value(hertz, 0, 1e12, "HZ"), self.value(decibels, low, high, "DB"))
                for hertz, decibels in zip(parameters[::2], parameters[1::2], strict=True)
            ]
            return np.array(sorted(rows))

        if self._x:
            self.on(f"{header}:DELete", lambda _: self.state.update({key: _NO_TABLE}))
        self.setting(header, key, _NO_TABLE, read, lambda rows: self._values(rows.ravel()))

    def _text(self, parameters: list[str]) -> str:
        text = self.one(parameters)
        if len(text) < 2 or text[0] not in "'\"" or text[0] != text[-1]:
            raise ScpiError(-104)
        return text[1:-1]

    def _values(self, values: Array) -> str:
        return ",".join(map(self.real, values.tolist())) + self._list_end

    def _read_list(self, parameters: list[str]) -> Array:
        if not 2 <= len(parameters) <= self._model.points:
            raise ScpiError(-109 if len(parameters) < 2 else -223)
        return np.sort([self.value(p, LOWEST_HZ, self._model.highest_hz, "HZ") for p in parameters])

    def _read_bandwidth(self, parameters: list[str]) -> float:
        hertz = self.value(self.one(parameters), 1, 8e6, "HZ")
        if not self._model.offers(hertz):
            raise ScpiError(-224)
        return hertz

    def _band(self) -> list[float]:
        start, stop = self.state["start"], self.state["stop"]
        return [(start + stop) / 2, stop - start]

    def _set_band(self, which: int, parameters: list[str]) -> None:
        band = self._band()
        band[which] = self.value(self.one(parameters), 100e3, self._model.highest_hz, "HZ")
        start, stop = band[0] - band[1] / 2, band[0] + band[1] / 2
        if start < LOWEST_HZ or stop > self._model.highest_hz:
            raise ScpiError(-222)
        self.state.update(start=start, stop=stop)
        self.changed("band")

    def _source_table(self) -> Array:
        if (enr := getattr(self.bench.setup.source, "enr", None)) is None:
            return _NO_TABLE
        hertz = np.array([LOWEST_HZ, 110e9]) if enr.frequency_hz is None else enr.frequency_hz
        return np.column_stack([hertz, np.broadcast_to(enr.nominal(hertz), hertz.shape)])

    def _load_smart(self, key: str, _: list[str]) -> None:
        if not len(table := self._source_table()):
            raise ScpiError(-241)
        self.state[key] = table

    def _cold_k(self) -> float:
        setup = self.bench.setup
        if self.state["thermometer"]:
            with suppress(InputError):
                true = setup.simulation.source.temperature
                hertz = setup.bands.signal_hz[:1]
                return float((true.at(hertz) if true else setup.source.ambient(hertz))[0])
        return float(self.state["cold"]) if self.state["user cold"] else 296.5

    def _frequencies(self) -> Array:
        state = self.state
        if state["mode"] == "LIST" and not len(state["list"]):
            raise ScpiError(-221)
        swept = np.linspace(state["start"], state["stop"], state["points"])
        return np.atleast_1d(
            {"LIST": state["list"], "FIX": state["fixed"]}.get(state["mode"], swept)
        )

    def _seconds(self) -> float:
        return STATE_SECONDS * (round(self.state["averages"]) if self.state["averaging"] else 1)

    def _measure(self, *, calibrating: bool) -> Sweep:
        hertz, bandwidth_hz = self._frequencies(), self.state["bandwidth"]
        hot, cold = self.chop(hertz, bandwidth_hz, self._seconds())
        t_hot = hot_temperature(self.state, hertz, calibrating=calibrating)
        scale = BOLTZMANN * T0 * bandwidth_hz
        return Sweep(hertz, hot / scale, cold / scale, t_hot, self._cold_k())

    def _initiate(self, _: list[str]) -> None:
        def measure() -> Callable[[], None]:
            return partial(setattr, self, "_sweep", self._measure(calibrating=False))

        self.begin(2 * self._seconds() * len(self._frequencies()), measure)

    def _calibrate(self, parameters: list[str]) -> None:
        if not self._x:
            self.among(self.one(parameters), ("STANdard",))
        due = time.monotonic() + 2 * self._seconds() * len(self._frequencies())
        with self.calibrating():
            self._calibration = self._measure(calibrating=True)
        self.wait_until(due)

    def _fetch(self, verb: str, key: str, scalar: bool, parameters: list[str]) -> str:
        temperature = key.endswith(("TEFF", "TCOL"))
        units = ("K", "CEL", "FAR") if temperature else ("DB", "LINear")
        unit = self.among(self.one(parameters), units) if parameters else units[0]
        if scalar and self.state["mode"] != "FIX":
            raise ScpiError(-221)
        if verb == "READ" or self.state["continuous"]:
            self._initiate([])
            self.finish()
        if self._sweep is None:
            self.report(ScpiError(-230))
            return ""
        calibration = self._calibration if self.state.get("corrected", True) else None
        with np.errstate(all="ignore"):
            values = results(self.state, self._sweep, calibration)[key.replace("NFAC", "NFIG")]
        return self._values(in_unit(values, "LIN" if key.endswith("NFAC") else unit))

    def _fetch_all(self, _: list[str]) -> str:
        """The last point's 13 results. There is no uncorrected gain."""
        names = ("NFIG", "NFAC", "GAIN", "TEFF", "PHOT", "PCOL")
        keys = ["TCOL", *(f"{kind}:{name}" for kind in ("CORR", "UNC") for name in names)]
        return ",".join(self._fetch("FETCh", key, False, []).rpartition(",")[2] for key in keys)
