"""`nfcore reprocess`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nfcore.cli import common
from nfcore.errors import BenchError, InputError

if TYPE_CHECKING:
    from nfcore.jobs.reprocess.batch import Batch


def command(
    runs: Annotated[
        list[str], typer.Argument(metavar="RUN.h5...", help="Run files, or folders of them.")
    ],
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="NEW.h5", help="The new run; for many, a folder."),
    ],
    settings: common.Settings = None,
    recipe: Annotated[
        Path | None,
        typer.Option("--recipe", metavar="RECIPE", help="Use this in place of the run's own."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", min=1, help="Processes; one a core if absent.")
    ] = None,
    force: common.Force = False,
    plugins: common.PluginFiles = None,
    as_json: common.AsJson = False,
) -> None:
    """Make a new result from a run's stored readings."""
    from nfcore.cli.progress import TerminalOperator
    from nfcore.jobs.measure import require_an_answer
    from nfcore.jobs.paths import find_runs, make_folder, means_folder
    from nfcore.jobs.reprocess.batch import Batch
    from nfcore.jobs.reprocess.job import Change, reprocess
    from nfcore.registry import Registry

    sources, change, path = find_runs(runs), Change(tuple(settings or ()), recipe), Path(output)
    if len(sources) > 1 or Path(runs[0]) != sources[0]:
        if path.suffix.lower() == ".h5" and not means_folder(output):
            raise InputError(f"{output}: for many runs, -o names a folder. Leave the .h5 out.")
        make_folder(path)
        _many(Batch(path, change, tuple(plugins or ()), force), sources, jobs, as_json=as_json)
        return
    if means_folder(output):
        make_folder(path)
        path /= sources[0].name
    operator = TerminalOperator(yes=True)
    try:
        with common.working():
            registry = Registry(plugins or ())
            run = reprocess(
                sources[0], path, change, registry, force=force, progress=operator.progress
            )
    finally:
        operator.pause()
    try:
        require_an_answer(run)
    except BenchError:
        if as_json:
            common.print_run(run, as_json=True)
        raise
    common.finish(run, as_json=as_json)


def _many(batch: "Batch", sources: list[Path], jobs: int | None, *, as_json: bool) -> None:
    from nfcore.files.text import printable

    outcomes, told = [], sys.stderr if as_json else sys.stdout
    with common.working():
        for each in batch.run(sources, jobs):
            outcomes.append(each)
            for fault in each.faults:
                print(printable(f"error: {fault}"), file=sys.stderr)
            if each.output:
                words = [word.upper() for word in (each.verdict, *each.caveats) if word]
                print(printable("  ".join([str(each.output), *words])), file=told)
    failed = sum(each.status > 1 for each in outcomes)
    summary = f"{len(outcomes) - failed:,} of {len(outcomes):,} runs reprocessed"
    print(summary + (f"; {failed:,} failed." if failed else "."), file=told)
    if as_json:
        place = {source: index for index, source in enumerate(sources)}
        rows = [
            {
                "file": str(each.source),
                "output": each.output and str(each.output),
                "ok": each.status < 2,
                "verdict": each.verdict,
                "caveats": each.caveats,
                "faults": each.faults,
            }
            for each in sorted(outcomes, key=lambda each: place[each.source])
        ]
        common.print_json({"format": 1, "ok": not failed, "runs": rows})
    raise typer.Exit(max(each.status for each in outcomes))
