"""Keeps a run safe on disk from before its first reading until its file is whole."""

import hashlib
from contextlib import suppress
from pathlib import Path

import attrs

from nfcore.acquire.journal import Journal
from nfcore.errors import InputError
from nfcore.model.result import RecipeRecord, Run
from nfcore.runfile.atomic import claim_output
from nfcore.runfile.read import open_run
from nfcore.runfile.write import write_run


def recipe_digest(record: RecipeRecord, *, simulated: bool) -> str:
    """Changes with the recipe, any file that it names, or whether the run is simulated."""
    inputs = sorted((name, file.sha256) for name, file in record.inputs.items())
    return hashlib.sha256(repr((record.merged, inputs, simulated)).encode()).hexdigest()


class Keeper:
    """The files of one run at `path`.

    While a live bench is read, `path` holds a run that says it is incomplete, and the readings go
    to a journal beside it. An earlier run at `path` is replaced only by a finished one; until then
    the unfinished run has a name of its own.
    """

    def __init__(self, path: Path, inputs: list[Path], *, force: bool, resume: bool) -> None:
        self.path, self._resume = path, resume
        self.journal_path = Path(f"{path}.journal")
        if resume and not self.journal_path.is_file():
            raise InputError(
                f"there is nothing to resume: {self.journal_path} was not found. "
                "Give the same -o as before, or run without --resume."
            )
        if self.journal_path.is_file() and not (resume or force):
            raise InputError(
                f"{path} is an unfinished run. Go on with --resume, or start again with --force."
            )
        claim_output(path, force=force or resume, protected=inputs)
        spare = path.with_name(f"{path.stem}.incomplete{path.suffix}")
        ours = not path.exists() or (self.journal_path.exists() and self._is_unfinished(path))
        self.unfinished_path = path if ours else spare

    def open_journal(self, journal: Journal, *, live: bool) -> Journal:
        """Put a new journal on disk, or give the one that is being resumed instead."""
        if not self._resume:
            if live:
                journal.start(self.journal_path)
            return journal
        if Journal.read(self.journal_path)[0].header.get("recipe") != journal.header["recipe"]:
            raise InputError(
                f"the recipe, or a file that it names, has changed since {self.path} was begun, "
                "so it cannot be resumed. Undo the change, or start again with --force."
            )
        return Journal.resume(self.journal_path)

    def mark_begun(self, run: Run) -> None:
        """Leave word, in case this process is killed before it can say more."""
        reason = (
            "the run is still going, or was killed or lost power. Its readings so far are in "
            f"{self.journal_path.name}; nfcore run with --resume finishes it."
        )
        write_run(attrs.evolve(run, reason=reason), self.unfinished_path)

    def save(self, run: Run) -> Run:
        path = self.path if run.complete else self.unfinished_path
        write_run(run, path)
        if run.complete:
            self.discard(keep=path)
        return attrs.evolve(run, path=path)

    def discard(self, keep: Path | None = None) -> None:
        """Remove what only an unfinished run needs."""
        if self.unfinished_path != keep and self._is_unfinished(self.unfinished_path):
            self.unfinished_path.unlink()
        self.journal_path.unlink(missing_ok=True)

    @staticmethod
    def _is_unfinished(path: Path) -> bool:
        with suppress(InputError):
            return not open_run(path).complete
        return False
