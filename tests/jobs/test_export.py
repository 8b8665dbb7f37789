import tomllib
from pathlib import Path

import attrs
import pytest

import nfcore
from nfcore.runfile.write import write_run
from runfile.runs import delete_all_but_runs, saved_run, simulated_run
from support import cli, write_recipe

EXPORTER = """
import nfcore


class Names(nfcore.Exporter):
    single = True

    def export(self, run, path):
        path.write_text(run.measurements[0].name, encoding="utf-8")
        assert run.measurements[0].name != "b", "no b"


@nfcore.hookimpl
def nfcore_exporters():
    return {"names": Names}
"""


def test_a_folder_gets_a_recipe_and_inputs_that_run_again():
    saved_run()
    top = write_recipe("top.toml", extends="recipe.toml", title="±")
    first = nfcore.run(top, "top.h5", set=['source.temperature="300 K"'])
    table = Path("enr.csv").read_bytes()
    delete_all_but_runs()
    written = cli("export", "top.h5", "-o", "back", "--json").json["files"]
    assert [Path(name).name for name in written] == ["recipe.toml", "enr.csv", "r.csv"]
    assert Path("back/enr.csv").read_bytes() == table
    assert list(nfcore.run("back/recipe.toml").noise_figure_db) == list(first.noise_figure_db)
    assert cli("show", "top.h5", "--recipe").out == Path("back/recipe.toml").read_text("utf-8")


def test_a_folder_is_left_alone_if_any_of_its_files_would_be_overwritten():
    saved_run()
    Path("back").mkdir()
    Path("back/r.csv").write_bytes(b"mine")
    assert "--force" in cli("export", "run.h5", "-o", "back").err
    assert [(f.name, f.read_bytes()) for f in Path("back").iterdir()] == [("r.csv", b"mine")]


def test_the_recipe_of_a_simulated_run_tells_its_seed():
    simulated_run(seed=17)
    text = cli("show", "run.h5", "--recipe").out
    assert "SIMULATED: nfcore run --simulate --seed 17" in text
    assert tomllib.loads(text)["title"] == "A simulated run"
    assert tomllib.loads(cli("show", "run.h5", "--recipe", "--json").json["recipe"])["recipe"] == 1


def test_a_recording_that_is_not_in_the_file_is_asked_for():
    run = saved_run()
    inputs = run.recipe.inputs | {"big.wav": nfcore.Recording("big.wav", None, 10**9, "ab" * 32)}
    write_run(attrs.evolve(run, recipe=attrs.evolve(run.recipe, inputs=inputs)), run.path)
    done = cli("export", "run.h5", "-o", "back/")
    assert (done.status, Path("back/big.wav").exists()) == (0, False)
    assert "big.wav" in done.err
    assert cli("verify", "run.h5").status == 0


def test_a_plugin_adds_a_format_and_its_failure_leaves_no_file():
    simulated_run(measurements=[{"name": "a"}, {"name": "b"}])
    Path("names.py").write_text(EXPORTER, encoding="utf-8")
    export = ("export", "run.h5", "--plugin", "names.py", "-o")
    assert "--measurement" in cli(*export, "x.names").err
    assert 'exporter plugin "names"' in cli(*export, "x.names", "-m", "b").err
    assert not list(Path().glob("*.names"))
    assert cli(*export, "x.NAMES", "-m", "a").status == 0
    assert Path("x.NAMES").read_text(encoding="utf-8") == "a"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "x.doc"], ".csv"),
        (["-o", "r.csv"], "--force"),
        (["-o", "nowhere/x.csv"], "Check the folder"),
        (["-o", "x.csv", "-m", "dud"], 'Did you mean "dut"'),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    saved_run()
    done = cli("export", "run.h5", *arguments)
    assert done.status == 2
    assert words in done.err
