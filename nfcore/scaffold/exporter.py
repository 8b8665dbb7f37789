"""An exporter for nfcore: nfcore export RUN.h5 -o NAME.example"""

from pathlib import Path

import nfcore

NFCORE_API = 1


class Example(nfcore.Exporter):
    """Frequency in MHz and noise figure in dB, for gnuplot."""

    single = True

    def export(self, run: nfcore.Run, path: Path) -> None:
        lines = [" ".join(["# MHz dB", *run.caveats])]  # A simulated run must say so.
        points = zip(run.frequency_hz / 1e6, run.noise_figure_db, strict=True)
        lines += [f"{megahertz:.6f} {figure:.4f}" for megahertz, figure in points]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


@nfcore.hookimpl
def nfcore_exporters() -> dict[str, type]:
    return {"example": Example}
