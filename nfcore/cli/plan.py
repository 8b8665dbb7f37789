"""`nfcore plan`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from nfcore.cli import common
from nfcore.errors import BenchError, InputError

_PLOTS = (".png", ".svg", ".pdf")


def command(
    recipe: common.RecipePath,
    target: Annotated[
        str | None,
        typer.Option(metavar='"0.2 dB"', help="The 95 % uncertainty to find the averaging for."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=FROM:TO:N", help="Plan for N values of a key; once or twice."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PLOT.png", help="Plot --vary; also .svg, .pdf."),
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", hidden=True)] = True,
    force: common.Force = False,
    settings: common.Settings = None,
    plugins: common.PluginFiles = None,
    as_json: common.AsJson = False,
) -> None:
    """Expected uncertainty, time and advice, before measuring."""
    from nfcore.cli.progress import TerminalOperator
    from nfcore.jobs.load import load_recipe
    from nfcore.jobs.plan.job import make_plan
    from nfcore.present.as_json import run_document
    from nfcore.present.planning import show_plan
    from nfcore.present.terminal import terminal
    from nfcore.registry import Registry
    from nfcore.runfile.atomic import claim_output, replacing

    if output:
        if not vary or output.suffix.lower() not in _PLOTS:
            raise InputError(f"-o draws the plot of --vary, as one of {', '.join(_PLOTS)}.")
        claim_output(output, force=force)
    operator, target_db = TerminalOperator(), _target(target)
    with common.working():
        registry = Registry(plugins or ())
        loaded = load_recipe(recipe, registry, settings or (), simulated=True)
        try:
            run, plan = make_plan(loaded, registry, target_db, vary or (), operator.progress)
        except BenchError as error:  # Nothing was measured, so there is no run to tell of.
            raise BenchError(f"on the simulated bench, {error}") from error
        finally:
            operator.pause()
    if as_json:
        common.print_json(run_document(run) | plan)
    else:
        show_plan(run, plan, terminal())
    if output:
        from nfcore.present.planning_plot import variation_figure

        with replacing(output) as temporary:
            variation_figure(run.title, plan["vary"]).savefig(temporary, dpi=110)
        print(f"\nPlotted in {output}", file=sys.stderr if as_json else sys.stdout)


def _target(text: str | None) -> float | None:
    from nfcore.options.written import parse_amount

    if text is None:
        return None
    try:
        size = max(filter(None, parse_amount(text, "dB")), default=0)
    except InputError as error:
        raise InputError(f"--target: {error}") from None
    if size <= 0:
        raise InputError("--target: an uncertainty is above zero.")
    return size
