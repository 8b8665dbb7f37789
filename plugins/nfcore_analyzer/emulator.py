"""The emulated analysers. Their commands are written out here, not taken from the dialects."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nfcore import Array, SimulatedBench
from nfcore.instruments import ScpiDevice
from nfcore.physics import db

_LOG_AVERAGE_DB = -2.506
_VOLTAGE_AVERAGE_DB = -1.049
_ONE_THREE = [step * 10.0**power for power in range(8) for step in (1, 3)]


class AnalyzerDevice(ScpiDevice):
    """A sweep's trace appears only once the sweep has ended; until then the old one is served."""

    noise_bandwidth = 1.0645
    points = 1001

    def __init__(self, bench: SimulatedBench, maker: str, model: str, highest_hz: float) -> None:
        super().__init__(bench, maker, model, "1.0")
        self.trace: Array = np.full(self.points, -300.0)
        self.overloaded = False
        node = "[SENSe:]FREQuency"
        self.number(f"{node}:CENTer", "centre", 1e9, 9e3, highest_hz, "HZ")
        self.number(f"{node}:SPAN", "span", 1e9, 0, highest_hz, "HZ")
        self.number("[SENSe:]SWEep:TIME", "time", 0.01, 1e-5, 1500, "S")
        self.number("[SENSe:]BANDwidth|BWIDth:VIDeo", "video", 1e6, 1, 50e6, "HZ")
        self.flag("INITiate:CONTinuous", "continuous", preset=True)
        self.word("FORMat[:TRACe][:DATA]", "format", ("ASCii",))
        self.on("INITiate[:IMMediate]", self._initiate)

    def stepped(self, header: str, key: str, preset: float, steps: list[float], unit: str) -> None:
        """A setting that is silently moved to the nearest step, as analysers do."""

        def read(parameters: list[str]) -> float:
            value = self.value(self.one(parameters), steps[0], steps[-1], unit)
            return float(min(steps, key=lambda step: abs(step - value)))

        self.setting(header, key, preset, read, self.real)

    def input_stage(
        self, bandwidths: list[float], attenuator: str, steps: range, preamp: str, window: str
    ) -> None:
        self.stepped("[SENSe:]BANDwidth|BWIDth[:RESolution]", "bandwidth", 1e6, bandwidths, "HZ")
        self.stepped(attenuator, "attenuation", 10.0, list(steps), "DB")
        self.flag(preamp, "preamp")
        self.number(f"DISPlay{window}:TRACe:Y[:SCALe]:RLEVel", "reference", 0.0, -100, 20, "DBM")

    def traces(self, name: str, write: Callable[[list[float]], str]) -> None:
        def fetch(parameters: list[str]) -> str:
            self.among(self.one(parameters), (name,))
            if self.state["continuous"]:
                self._initiate([])
                self.finish()
            return write(np.nan_to_num(self.trace, nan=9.91e37).tolist())

        self.on("TRACe[:DATA]?", fetch)

    def changed(self, key: str) -> None:
        if key == "drive":
            self.bench.source_on = self.state[key]

    def preset(self) -> None:
        super().preset()
        if "drive" in self.state:
            self.changed("drive")

    def _initiate(self, _: list[str]) -> None:
        self.begin(self.state["time"], self._measure)

    def _measure(self) -> Callable[[], None]:
        state, bench = self.state, self.bench
        points, width_hz = (
            state.get("points", self.points),
            state["bandwidth"] * self.noise_bandwidth,
        )
        if state["span"]:
            hertz = (state["centre"] + state["span"] * np.linspace(-0.5, 0.5, points)).clip(9e3)
            watts = self.power(hertz, bench.source_on, width_hz, state["time"] / points)
        else:
            mean = self.power(np.array([state["centre"]]), bench.source_on, width_hz, state["time"])
            samples = max(1.0, width_hz * state["time"] / points)
            shares = bench.random.gamma(samples, size=points) if bench.scatter else np.ones(points)
            watts = mean * shares / shares.mean()
        dbm = db(watts) + 30 + self._detector_db(width_hz * state["time"] / points)
        return partial(self._show, dbm)

    def _show(self, dbm: Array) -> None:
        self.overloaded = bool((dbm > self.state["reference"]).any())
        self.trace = np.minimum(dbm, self.state["reference"] + 3)

    def _detector_db(self, samples: float) -> float:
        """How far from the mean power this detector reads noise."""
        detector, scale = self.state["detector"], self.state.get("scale", "LOG")
        if detector in ("POS", "NORM", "APE"):
            return float(db(np.log(2 * np.pi * max(samples, 1) + np.e)))
        if detector == "RMS" or (detector == "AVER" and scale in ("RMS", "POW")):
            return 0.0
        return _VOLTAGE_AVERAGE_DB if scale in ("SCAL", "VOLT", "LIN") else _LOG_AVERAGE_DB


def _listed(form: str, separator: str, values: list[float]) -> str:
    return separator.join([form] * len(values)) % tuple(values)


_POWER = "[SENSe:]POWer[:RF]"


class Keysight(AnalyzerDevice):
    noise_bandwidth, exponent_digits = 1.056, 3

    def __init__(self, bench: SimulatedBench) -> None:
        super().__init__(bench, "Keysight Technologies", "N9020B", 26.5e9)
        tenths = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62)
        fine = [n * 10.0**power / 10 for power in range(7) for n in (*tenths, 68, 75, 82, 91)]
        widths = [*(width for width in fine if width <= 3e6), 4e6, 5e6, 6e6, 8e6]
        self.input_stage(
            widths, f"{_POWER}:ATTenuation", range(0, 71, 2), f"{_POWER}:GAIN[:STATe]", ":WINDow"
        )
        self.word(f"{_POWER}:GAIN:BAND", "preamp band", ("LOW", "FULL"))
        self.word("INSTrument[:SELect]", "application", ("SA",))
        self.number("[SENSe:]SWEep:POINts", "points", 1001, 1, 100_001)
        detectors = ("NORMal", "AVERage", "POSitive", "SAMPle")
        self.word("[SENSe:]DETector:TRACe[1]", "detector", detectors)
        self.word("[SENSe:]AVERage:TYPE", "scale", ("LOG", "RMS", "SCALar"))
        self.word("SOURce:NOISe:TYPE", "source type", ("NORMal", "SNS"))
        self.flag("SOURce:NOISe[:STATe]", "drive")
        self.on("STATus:QUEStionable:INTegrity:CONDition?", lambda _: f"+{16 * self.overloaded}")
        self.traces("TRACE1", partial(_listed, "%.9E", ","))


class RohdeSchwarz(AnalyzerDevice):
    points = 691

    def __init__(self, bench: SimulatedBench) -> None:
        super().__init__(bench, "Rohde&Schwarz", "FSV-30", 30e9)
        widths = [*(n * 10.0**power for power in range(7) for n in (1, 2, 3, 5)), 10e6]
        self.input_stage(
            widths, "INPut:ATTenuation", range(0, 76, 5), "INPut:GAIN:STATe", "[:WINDow]"
        )
        self.number("[SENSe:]SWEep:POINts", "points", 691, 101, 32_001)
        detectors = ("APEak", "POSitive", "SAMPle", "RMS", "AVERage")
        self.word("[SENSe:]DETector[:FUNCtion]", "detector", detectors)
        self.word("[SENSe:]AVERage:TYPE", "scale", ("VIDeo", "LINear", "POWer"))
        self.flag("DIAGnostic:SERVice:NSOurce", "drive")
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: str(4 * self.overloaded))
        self.traces("TRACE1", partial(_listed, "%.9E", ","))


class Siglent(AnalyzerDevice):
    points = 751

    def __init__(self, bench: SimulatedBench) -> None:
        super().__init__(bench, "Siglent Technologies", "SSA3032X", 3.2e9)
        self.input_stage(
            _ONE_THREE[2:13],
            f"{_POWER}:ATTenuation",
            range(52),
            f"{_POWER}:GAIN[:STATe]",
            ":WINDow",
        )
        detectors = ("POSitive", "SAMPle", "AVERage", "NORMal")
        self.word("[SENSe:]DETector:TRACe[1][:FUNCtion]", "detector", detectors)
        self.word("[SENSe:]AVERage:TYPE", "scale", ("LOGPower", "POWer", "VOLTage"))
        self.on("FORMat[:TRACe][:DATA]?", lambda _: "ASCii")
        self.on("INITiate:RESTart", self._initiate)
        self.traces("1", lambda dbm: _listed("%.4f", ",", dbm) + ",\0")


class Rigol(AnalyzerDevice):
    points = 601

    def __init__(self, bench: SimulatedBench) -> None:
        super().__init__(bench, "Rigol Technologies", "DSA875", 7.5e9)
        self.input_stage(
            _ONE_THREE[2:13],
            f"{_POWER}:ATTenuation",
            range(31),
            f"{_POWER}:GAIN[:STATe]",
            ":WINdow",
        )
        self.word(
            "[SENSe:]DETector[:FUNCtion]", "detector", ("POSitive", "SAMPle", "NORMal", "RMS")
        )
        self.traces("TRACE1", self._block)

    @staticmethod
    def _block(dbm: list[float]) -> str:
        body = " " + _listed("%.6e", ", ", dbm)
        return f"#9{len(body):09d}{body}"


DEVICES: dict[str, Callable[[SimulatedBench], AnalyzerDevice]] = {
    "keysight": Keysight,
    "rohde-schwarz": RohdeSchwarz,
    "siglent": Siglent,
    "rigol": Rigol,
}
