"""The built-in uncertainty models."""

import nfcore
from nfcore_uncertainty.gum import Gum
from nfcore_uncertainty.keysight import Rss, Tag4
from nfcore_uncertainty.monte_carlo import MonteCarlo

NFCORE_API = 1


@nfcore.hookimpl
def nfcore_uncertainty_models() -> dict[str, type[nfcore.UncertaintyModel]]:
    return {"gum": Gum, "monte-carlo": MonteCarlo, "rss": Rss, "tag4": Tag4}
