"""A diode source of which nothing is known but what the recipe says."""

import attrs

import nfcore

NFCORE_API = 1


@attrs.frozen(eq=False)
class EnrTable(nfcore.DiodeSource):
    """Any diode source, from its ENR alone: no default match, drift or uncertainty."""


@nfcore.hookimpl
def nfcore_noise_sources() -> dict[str, type[nfcore.NoiseSource]]:
    return {"enr-table": EnrTable}
