"""An emulated power supply. The source is hot while any output gives it 27 V or more."""

from functools import partial

from nfcore import SimulatedBench
from nfcore.instruments import ScpiDevice

_MODELS = {
    "generic": ("nfcore", "Supply"),
    "rigol": ("RIGOL TECHNOLOGIES", "DP832"),
    "siglent": ("Siglent Technologies", "SPD3303X"),
}
_CHANNELS = (1, 2, 3)
_HIGHEST_V = {1: 32.0, 2: 32.0, 3: 5.0}


class SupplyDevice(ScpiDevice):
    def __init__(self, bench: SimulatedBench, dialect: str) -> None:
        super().__init__(bench, *_MODELS[dialect], "1.0")
        self.outputs = dict.fromkeys(_CHANNELS, False)
        for channel in _CHANNELS:
            node = f"CH{channel}" if dialect == "siglent" else f"SOURce{channel}"
            self.number(f"{node}:VOLTage", f"VOLT {channel}", 0.0, 0, _HIGHEST_V[channel], "V")
            self.number(f"{node}:CURRent", f"CURR {channel}", 3.0, 0, 3.2, "A")
        if dialect == "generic":
            self.number("INSTrument:NSELect", "channel", 1, 1, len(_CHANNELS))
            for header in ("VOLTage", "VOLTage?", "CURRent", "CURRent?"):
                self.on(f"[SOURce:]{header}", partial(self._on_selected, header))
            self.on("OUTPut[:STATe]", lambda p: self._switch([f"CH{self.state['channel']}", *p]))
            self.on("OUTPut[:STATe]?", lambda _: str(int(self.outputs[self.state["channel"]])))
        elif dialect == "rigol":
            self.on("OUTPut[:STATe]", self._switch)
            self.on("OUTPut[:STATe]?", lambda p: "ON" if self.outputs[self._channel(p)] else "OFF")
        else:
            self.on("OUTPut", self._switch)
            self.on(
                "SYSTem:STATus?", lambda _: hex(4 + 16 * self.outputs[1] + 32 * self.outputs[2])
            )

    def changed(self, key: str) -> None:
        self.bench.source_on = any(
            on and self.state[f"VOLT {channel}"] >= 27 for channel, on in self.outputs.items()
        )

    def _on_selected(self, header: str, parameters: list[str]) -> str | None:
        return self.answer(f"SOUR{self.state['channel']}:{header} {','.join(parameters)}")

    def _channel(self, parameters: list[str]) -> int:
        return int(self.among(self.one(parameters), ("CH1", "CH2", "CH3"))[2])

    def _switch(self, parameters: list[str]) -> None:
        on = self.among(self.one(parameters[1:]), ("ON", "1", "OFF", "0")) in ("ON", "1")
        self.outputs[self._channel(parameters[:1])] = on
        self.changed("output")
