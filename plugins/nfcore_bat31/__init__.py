"""DJ9BV's homebrew noise source: a BAT-31 avalanche diode behind a pad.

The figures are from his "How to Use a Noise Figure Meter" (DUBUS), which measured one unit of each
kind at 432 MHz. Their sizes serve as defaults; their phases hold for no other unit.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import attrs

import nfcore
from nfcore import options

NFCORE_API = 1


class _Build(NamedTuple):
    enr_db: tuple[float, float, float]
    match: float
    change: float


_BUILDS = {
    "20 dB": _Build((13.0, 14.0, 16.0), 0.009, 0.010),
    "30 dB": _Build((3.0, 4.0, 6.0), 0.0079, 0.0009),
}
_EXPANDED_DB = 0.3
_KNOWN_UP_TO_HZ = 500e6


@attrs.frozen(eq=False)
class Bat31(nfcore.DiodeSource):
    """Homebrew BAT-31 source: about 14 dB ENR with a 20 dB pad, 4 dB with a 30 dB pad."""

    pad: str = options.choice(
        list(_BUILDS), "The pad built into it. It follows from enr if absent.", default=None
    )
    typical_match: bool = attrs.field(default=False, kw_only=True)

    def plausible_enr(self) -> tuple[float, float, float]:
        return _BUILDS[self.pad].enr_db

    def resolve(self) -> Self:
        source = self
        if source.pad is None:
            if source.enr is None:
                raise nfcore.OptionError("pad", 'missing. Add "20 dB" or "30 dB", or give enr.')
            high = source.enr.curve.values.mean() > 9.5
            source = attrs.evolve(source, pad="20 dB" if high else "30 dB")
        build = _BUILDS[source.pad]
        if source.match_change and not (source.match or source.match_on):
            source = options.replace(source, match={"rho": build.match})
        source = nfcore.DiodeSource.resolve(source)
        if source.match_on is None and source.match is None:
            source = options.replace(source, match={"rho": build.match})
            source = attrs.evolve(source, typical_match=True)
        if source.match_on is None and source.match_change is None:
            source = options.replace(source, match_change=build.change)
        if source.enr.standard is None:
            source = attrs.evolve(source, enr=source.enr.with_uncertainty(_EXPANDED_DB / 2))
        return source

    def review(self, evidence: nfcore.Evidence) -> Iterator[nfcore.Finding]:
        yield from super().review(evidence)
        above = evidence.frequency_hz[evidence.frequency_hz > _KNOWN_UP_TO_HZ]
        if self.typical_match and len(above) and evidence.setup.source is self:
            yield nfcore.Finding.at(
                above,
                "assumed-match",
                f"the BAT-31's match is taken as DJ9BV's at 432 MHz ({_BUILDS[self.pad].match}), "
                "and a homebrew source is likely worse higher up. Give source.match.",
                "info",
            )


@nfcore.hookimpl
def nfcore_noise_sources() -> dict[str, type[nfcore.NoiseSource]]:
    return {"bat31": Bat31}
