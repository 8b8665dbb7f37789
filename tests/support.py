"""What many tests share: running a command, writing a recipe, and finding the outside samples."""

import contextlib
import io
import json
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
import tomli_w

from nfcore.cli.app import main

ROOT = Path(__file__).parent.parent
RECIPES = ROOT / "recipes"
SAMPLES = ROOT.parent / "shared" / "samples"
needs_samples = pytest.mark.skipif(
    not SAMPLES.is_dir(), reason="the outside sample data (../shared/samples) are not here"
)


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def cli(*arguments, stdin=""):
    """Run `nfcore ...` in this process, with no terminal."""
    out, err, before = io.StringIO(), io.StringIO(), sys.stdin
    sys.stdin = io.StringIO(stdin)
    try:
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as leaving,
        ):
            main([str(argument) for argument in arguments])
    finally:
        sys.stdin = before
    assert "unexpected error" not in err.getvalue(), err.getvalue()
    return Done(leaving.value.code or 0, out.getvalue(), err.getvalue())


def write_recipe(name="recipe.toml", **tables):
    """Write a recipe from Python values, into the test's own working folder."""
    path = Path(name)
    path.write_text(tomli_w.dumps({"recipe": 1, **tables}), encoding="utf-8")
    return path
