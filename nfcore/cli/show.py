"""`nfcore show`."""

from typing import Annotated

import typer

from nfcore.cli import common


def command(
    run: common.RunPath,
    every_point: Annotated[bool, typer.Option("--all", help="List every point.")] = False,
    as_json: common.AsJson = False,
) -> None:
    """Show a saved run: table, findings and budget."""
    from nfcore.runfile.read import open_run

    common.print_run(open_run(run), as_json=as_json, every_point=every_point)
