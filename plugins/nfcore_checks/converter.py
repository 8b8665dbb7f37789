"""What can go wrong in a frequency converter (Keysight 3.8)."""

from collections.abc import Iterator

import numpy as np

from nfcore import Check, Evidence, Finding
from nfcore.physics import format_frequency

_LOWEST_IF_HZ = 10e6
_LOWEST_IF_SHARE = 0.002


class ImageResponse(Check):
    """A converter whose image band nothing accounts for."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        setup = evidence.setup
        if setup.dut.kind != "downconverter" or setup.has_correction("image"):
            return
        if setup.dut.sideband == "both":
            message = (
                "the figures are double-sideband. For one sideband the noise figure is 3 dB higher "
                'and the gain 3 dB lower: add the image correction with rejection = "0 dB".'
            )
        else:
            assert setup.bands.image_hz is not None
            message = (
                f"the image band (near {format_frequency(setup.bands.image_hz[0])}) is taken as "
                "fully rejected. With 20 dB of rejection the noise figure reads 0.04 dB low, and "
                "with none 3 dB. Add the image correction."
            )
        yield Finding("image-response", "info", message, evidence.frequency_hz)


class LoNoise(Check):
    """An IF so low that the LO's noise sidebands may reach it."""

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        result, lo_hz = evidence.result, evidence.result.lo_hz
        if lo_hz is None or result.if_hz is None:
            return
        offset = np.minimum(result.if_hz, evidence.setup.bands.signal_hz)
        if (close := (offset < _LOWEST_IF_HZ) | (offset < _LOWEST_IF_SHARE * lo_hz)).any():
            level = (
                -174 + result.noise_figure_db + (0 if result.gain_db is None else result.gain_db)
            )
            yield Finding.at(
                evidence.frequency_hz[close],
                "lo-noise",
                f"the signal is as little as {format_frequency(offset[close].min())} from the LO, "
                "whose noise sidebands then add to the result unless they are well below "
                f"{np.nanmin(level[close], initial=0):.0f} dBm/Hz at the "
                f"{'input' if result.gain_db is None else 'output'}. Filter the LO, or see "
                "whether the result holds at a higher IF.",
            )
