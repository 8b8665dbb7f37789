import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from nfcore import hookspecs
from nfcore.jobs.new.plugin import HOOKS
from support import cli


def test_every_hook_has_an_example():
    assert set(HOOKS.values()) == {name for name in vars(hookspecs) if name.startswith("nfcore_")}


def test_each_new_plugin_runs_its_recipe_and_passes_its_tests():
    for kind in HOOKS:
        name, module = f"my-{kind}", f"nfcore_my_{kind}"
        assert cli("new", "plugin", name, "--kind", kind).status == 0
        project = tomllib.loads(Path(name, "pyproject.toml").read_text("utf-8"))["project"]
        assert list(project["entry-points"]["nfcore"].values()) == [module]
        local = ("--plugin", f"{name}/{module}/__init__.py")
        done = cli("run", f"{name}/recipe.toml", "--simulate", "--yes", "--force", *local)
        assert done.status == 0, done.err
    folders = " ".join(f"my-{kind}" for kind in HOOKS)
    Path("pytest.ini").write_text(f"[pytest]\npythonpath = {folders}\n")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["2fast"], "Begin with a letter"),
        (["mine", "--kind", "reciever"], 'Did you mean "receiver"'),
        (["image"], "is taken by nfcore"),
        (["checks"], "is taken by nfcore"),
        (["full"], "exists"),
    ],
)
def test_refusals(arguments, words):
    Path("full/x").mkdir(parents=True)
    done = cli("new", "plugin", *arguments)
    assert done.status == 2
    assert words in done.err
    assert [path.name for path in Path().rglob("*")] == ["full", "x"]


def test_a_kind_may_be_named_by_its_hook():
    assert cli("new", "plugin", "nfcore-tube", "--kind", "noise-source").status == 0
    assert '"tube": TubeSource' in Path("nfcore-tube/nfcore_tube/__init__.py").read_text("utf-8")
