"""`nfcore schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from nfcore.cli import common


def command(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="SCHEMA.json", help="Write it to a file."),
    ] = None,
    force: common.Force = False,
    plugins: common.PluginFiles = None,
    as_json: common.AsJson = False,
) -> None:
    """Print a JSON Schema for recipes, so that an editor can complete and check them."""
    from nfcore.recipe.schema import recipe_schema
    from nfcore.registry import Registry
    from nfcore.runfile.atomic import write_all

    with common.working():
        registry = Registry(plugins or ())
        registry.warn_of_failures()
    text = json.dumps(recipe_schema(registry), indent=1)
    if output:
        write_all({output: text.encode()}, force=force)
    if as_json or not output:
        print(text)
    else:
        print(f"Wrote {output}. Begin a recipe with the line: #:schema {output.as_posix()}")
