"""An observer for nfcore: it rings the terminal's bell when a run ends."""

import sys
from collections.abc import Mapping
from typing import Any

import nfcore

NFCORE_API = 1


@nfcore.hookimpl
def nfcore_observe(event: str, details: Mapping[str, Any]) -> None:
    if event == "finished":
        print(f"\a{details['run'].title} has ended.", file=sys.stderr)
