"""`nfcore new`."""

from typing import Annotated

import typer

from nfcore.cli import common

group = typer.Typer(help="Write a new recipe.", no_args_is_help=True)


@group.command()
def recipe(
    name: Annotated[str, typer.Argument(help="Writes NAME.toml.")],
    shipped: Annotated[
        str,
        typer.Option("--from", metavar="SHIPPED", help="Copy this shipped recipe and its files."),
    ] = "first",
    force: common.Force = False,
    as_json: common.AsJson = False,
) -> None:
    """Write a recipe that is ready to simulate. `nfcore recipes` lists the shipped ones."""
    from nfcore.jobs.new_recipe import new_recipe

    written = new_recipe(name, shipped, force=force)
    if as_json:
        common.print_json({"format": 1, "written": list(map(str, written))})
    else:
        print(f"Wrote {', '.join(map(str, written))}")
        print(f"Try it with: nfcore run {written[0]} --simulate --yes")
