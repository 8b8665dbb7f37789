"""DJ9BV's homebrew noise figure meter (DUBUS 1990), and the calibration of his noise source."""

import nfcore
from nfcore_panfi.panfi import Panfi
from nfcore_panfi.transfer import EnrTransfer, SimulatedEnr

NFCORE_API = 1


@nfcore.hookimpl
def nfcore_receivers() -> dict[str, type[nfcore.Receiver]]:
    return {"panfi": Panfi}


@nfcore.hookimpl
def nfcore_exporters() -> dict[str, type[nfcore.Exporter]]:
    return {"enr": EnrTransfer}


@nfcore.hookimpl
def nfcore_checks() -> dict[str, type[nfcore.Check]]:
    return {"simulated-enr": SimulatedEnr}
