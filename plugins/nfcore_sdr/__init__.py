"""A software-defined radio as the receiver: from recordings, or live from an rtl_tcp server."""

import nfcore
from nfcore_sdr.iq import Iq
from nfcore_sdr.rtl_tcp import RtlTcp, RtlTcpEmulator

NFCORE_API = 1


@nfcore.hookimpl
def nfcore_receivers() -> dict[str, type[nfcore.Receiver]]:
    return {"iq": Iq, "rtl-tcp": RtlTcp}


@nfcore.hookimpl
def nfcore_emulators() -> dict[str, type[nfcore.Emulator]]:
    return {"rtl-tcp": RtlTcpEmulator}
