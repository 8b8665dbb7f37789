"""Keeps a run safe on disk from before its first reading until its file is whole."""

import glob
import hashlib
import itertools
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from nfcore.acquire.journal import Journal
from nfcore.errors import InputError
from nfcore.model.result import RecipeRecord, Run
from nfcore.runfile.atomic import claim_output
from nfcore.runfile.read import open_run
from nfcore.runfile.write import write_run


def recipe_digest(record: RecipeRecord, *, simulated: bool) -> str:
    """Changes with the recipe, any file that it names, or whether the run is simulated.

    A timeout does not count: raising it is how a run that timed out gets finished.
    """
    tables = tomllib.loads(record.merged)
    for table in (tables, *tables.get("measurements", ())):
        for key in ("receiver", "switch"):
            table.get(key, {}).pop("timeout", None)
    inputs = sorted((name, file.sha256) for name, file in record.inputs.items())
    return hashlib.sha256(repr((_ordered(tables), inputs, simulated)).encode()).hexdigest()


def _ordered(value: Any) -> Any:
    if isinstance(value, dict):
        return sorted((key, _ordered(each)) for key, each in value.items())
    return [_ordered(each) for each in value] if isinstance(value, list) else value


class Keeper:
    """The files of one run at `path`.

    While a live bench is read, `path` holds a run that says it is incomplete, and the readings go
    to a journal beside it. An earlier file at `path` is replaced only by a finished run; until
    then the unfinished one has a name of its own.
    """

    def __init__(self, path: Path, inputs: list[Path], *, force: bool, resume: bool) -> None:
        self.path, self.resuming = path, resume
        self.journal_path = Path(f"{path}.journal")
        self.finished = False
        begun = Journal.header_of(self.journal_path)
        if resume and begun is None:
            raise InputError(
                f"there is nothing to resume: {self.journal_path} was not found. "
                "Give the same -o as before, or run without --resume."
            )
        if begun is not None and not (resume or force):
            raise InputError(
                f"{path} is an unfinished run. Go on with --resume, or start again with --force."
            )
        self._created = (begun or {}).get("created")
        allowed = resume and (self._is_ours(path) or _stamp(path) == (begun or {}).get("replaces"))
        claim_output(path, force=force or allowed, protected=inputs)
        numbers = itertools.chain([""], (f"-{n}" for n in itertools.count(2)))
        spares = (path.with_name(f"{path.stem}.incomplete{n}{path.suffix}") for n in numbers)
        self.unfinished_path = next(
            each
            for each in itertools.chain([path], spares)
            if not each.exists() or self._is_ours(each, unfinished=True)
        )

    def open_journal(self, journal: Journal, *, live: bool) -> Journal:
        """Put a new journal on disk, or give the one that is being resumed instead."""
        if self.resuming:
            if Journal.read(self.journal_path)[0].header.get("recipe") != journal.header["recipe"]:
                raise InputError(
                    f"the recipe, or a file that it names, has changed since {self.path} was "
                    "begun, so it cannot be resumed. Give the same --set and --simulate as then; "
                    f"nfcore show {self.unfinished_path} --recipe prints it as it was. To start "
                    "again and lose its readings, use --force."
                )
            journal = Journal.resume(self.journal_path)
        elif live:
            journal.header["replaces"] = _stamp(self.path)
            journal.start(self.journal_path)
        self._created = journal.header["created"]
        return journal

    def mark_begun(self, run: Run) -> None:
        """Leave word, in case this process is killed before it can say more."""
        reason = (
            "the run is still going, or was killed, lost power or filled the disk. Its readings "
            f"so far are in {self.journal_path.name}; nfcore run with --resume finishes it."
        )
        write_run(attrs.evolve(run, reason=reason), self.unfinished_path)

    def save(self, run: Run) -> Run:
        path = self.path if run.complete else self.unfinished_path
        write_run(run, path)
        if run.complete:
            self.finished = True
            self.discard(keep=path)
        return attrs.evolve(run, path=path)

    def discard(self, keep: Path | None = None) -> None:
        """Remove what only an unfinished run needs, and what a killed one left half written."""
        if self.unfinished_path != keep and self._is_ours(self.unfinished_path, unfinished=True):
            self.unfinished_path.unlink()
        for path in {self.path, self.unfinished_path} if self.resuming else ():
            pattern = f".{glob.escape(path.stem)}.{'[0-9a-f]' * 8}.part{glob.escape(path.suffix)}"
            for part in path.parent.glob(pattern):
                part.unlink(missing_ok=True)
        self.journal_path.unlink(missing_ok=True)

    def _is_ours(self, path: Path, *, unfinished: bool = False) -> bool:
        """Whether `path` holds the run that the journal belongs to."""
        with suppress(InputError):
            if self._created and path.is_file():
                found = open_run(path)
                return found.created == self._created and not (unfinished and found.complete)
        return False


def _stamp(path: Path) -> str | None:
    """Tells the file that --force was given for from one that has come since."""
    with suppress(OSError, ValueError):
        return f"{path.stat().st_size} {path.stat().st_mtime_ns}"
    return None
