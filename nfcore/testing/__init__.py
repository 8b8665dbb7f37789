"""For testing plugins: the contract of each kind, a scripted transport, and the simulated bench.

pytest finds the `simulated_bench` fixture by itself wherever nfcore is installed.
"""

from nfcore.testing.contract import check_plugin
from nfcore.testing.script import scripted_transport

__all__ = ["check_plugin", "scripted_transport"]
