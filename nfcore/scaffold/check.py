"""A check for nfcore."""

from collections.abc import Iterator

import numpy as np

import nfcore

NFCORE_API = 1


class Example(nfcore.Check):
    """Gain that varies by more than 3 dB across the sweep."""

    def review(self, evidence: nfcore.Evidence) -> Iterator[nfcore.Finding]:
        gain_db = evidence.result.gain_db
        if gain_db is not None:
            below = np.fmax.reduce(gain_db) - gain_db  # NaN, which is no answer, is passed over.
            if (low := below > 3).any():
                message = f"the gain is up to {below[low].max():.1f} dB down. Retune the filter."
                yield nfcore.Finding.at(evidence.frequency_hz[low], "example", message)


@nfcore.hookimpl
def nfcore_checks() -> dict[str, type]:
    return {"example": Example}
