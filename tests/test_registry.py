"""Third-party plugins, as distributions on the path and as `--plugin` files."""

import json
import sys
from pathlib import Path

import jsonschema
import pytest

import nfcore
from benches import SECOND_STAGE, amplifier, codes, simulated_recipe
from support import ROOT, cli

CORRECTION = (ROOT / "nfcore" / "scaffold" / "correction.py").read_text("utf-8")
LEAK = {"use": "example", "leak": "5 ± 1 K"}
HEAD = "import attrs, contextlib, nfcore\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a distribution as pip would."""
    site = tmp_path / "site"

    def lay_out(code, name="acme-plugin"):
        module = name.replace("-", "_")
        about = site / f"{module}-1.2.dist-info"
        about.mkdir(parents=True)
        (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
        (about / "entry_points.txt").write_text(f"[nfcore]\n{module} = {module}\n")
        (site / f"{module}.py").write_text(code, encoding="utf-8")
        sys.modules.pop(module, None)
        monkeypatch.syspath_prepend(site)

    return lay_out


def run(*more, **tables):
    return cli(
        "run",
        simulated_recipe({"dut": amplifier()}, **tables),
        "--simulate",
        "--yes",
        "-o",
        "x.h5",
        *more,
    )


@pytest.mark.parametrize("model", ["gum", "monte-carlo", "rss"])
def test_a_correction_of_25_lines_appears_everywhere(install, model):
    assert len(CORRECTION.splitlines()) <= 25
    install(CORRECTION)
    listed = {each["name"]: each for each in cli("plugins", "--json").json["plugins"]}
    assert listed["example"]["distribution"] == "acme-plugin"
    assert "acme-plugin 1.2" in cli("plugins").out
    schema = cli("schema").json
    jsonschema.validate({"corrections": [LEAK]}, schema)
    with pytest.raises(jsonschema.ValidationError, match="laek"):
        jsonschema.validate({"corrections": [{"use": "example", "laek": "5 K"}]}, schema)

    assert run(corrections=[LEAK, SECOND_STAGE], uncertainty={"use": model}).status == 0
    saved = nfcore.open_run("x.h5")
    assert saved.uncertainty.noise_temperature_k.budget["corrections.0.leak"] == pytest.approx(
        [0.5]
    )
    assert saved["dut"].corrections[-1].use == "example"
    assert "acme-plugin" in json.dumps(saved.provenance)
    assert cli("report", "x.h5", "-o", "x.html").status == 0
    assert "corrections.0.leak" in Path("x.html").read_text("utf-8")


BROKEN = {
    "ModuleNotFoundError": "import no_such_module\n" + CORRECTION,
    "SystemExit": "raise SystemExit(1)",
    'Did you mean "nfcore_corrections"': CORRECTION.replace(
        "def nfcore_corrections", "def nfcore_corections"
    ),
    "lacks its @nfcore.hookimpl": CORRECTION.replace("@nfcore.hookimpl", ""),
    "NFCORE_API = 2": CORRECTION.replace("NFCORE_API = 1", "NFCORE_API = 2"),
    "must return a mapping": CORRECTION.replace('{"example": Example}', "[Example]"),
    "not a subclass": CORRECTION.replace("(nfcore.Correction)", ""),
    "has no stage": CORRECTION.replace("stage =", "phase ="),
    "PluginValidationError": CORRECTION.replace("corrections()", "corrections(extra)"),
}


@pytest.mark.parametrize("reason", BROKEN)
def test_a_broken_plugin_is_a_warning_unless_the_recipe_uses_it(install, reason):
    install(BROKEN[reason])
    used = run(corrections=[LEAK])
    assert (used.status, Path("x.h5").exists(), "Connect" in used.err) == (2, False, False)
    unused = run()
    assert unused.status == 0
    for told in (used.err, unused.err, cli("plugins").out):
        assert "acme-plugin 1.2" in told
        assert reason in told


def test_a_name_offered_twice_stops_the_run(install):
    install(CORRECTION.replace('"example"', '"second-stage"'))
    done = run(corrections=[SECOND_STAGE])
    assert (done.status, "Connect" in done.err) == (2, False)
    assert "acme-plugin 1.2" in done.err
    assert "nfcore 0." in done.err


def test_a_correction_that_raises_in_mid_run_loses_no_readings(install):
    install(
        CORRECTION.replace(
            "        return state", "        assert state.hot.max() > 1\n        return state"
        )
    )
    done = run(corrections=[LEAK, SECOND_STAGE])
    assert done.status == 3
    assert '"example" from acme-plugin 1.2 failed: AssertionError' in done.err
    saved = nfcore.open_run("x.h5")
    assert not saved.complete
    assert "acme-plugin" in saved.reason
    assert saved.readings["dut"].hot.size == saved.calibration.hot.size == 1


RECEIVER = (
    HEAD
    + """
class Flaky(nfcore.Receiver):
    def simulate(self, session):
        return contextlib.nullcontext(self)
    def read(self, step):
        yield nfcore.Readings(frequency_hz=step.frequency_hz, hot=[2e-12], cold=[1e-12])
        raise KeyError("lost")
@nfcore.hookimpl
def nfcore_receivers():
    return {"flaky": Flaky}
"""
)


def test_a_receiver_that_raises_in_mid_run_loses_no_readings(install):
    install(RECEIVER)
    done = run("--json", receiver={"use": "flaky"})
    assert (done.status, done.json["complete"]) == (3, False)
    assert "acme-plugin 1.2" in done.err
    assert "Traceback" not in done.err
    assert nfcore.open_run("x.h5").readings["dut"].hot == [[2e-12]]


MEDDLER = (
    HEAD
    + """
class Failing(nfcore.Check):
    def review(self, evidence):
        raise RuntimeError("oops")
@nfcore.hookimpl
def nfcore_checks():
    return {"failing": Failing}
@nfcore.hookimpl
def nfcore_observe(event, details):
    print("saw", event)
    if event == "reading":
        details["readings"].hot[:] = 1
        raise RuntimeError("stop")
"""
)


def test_a_check_or_an_observer_cannot_change_or_stop_a_run(install):
    install(MEDDLER)
    done = run("--json", corrections=[SECOND_STAGE])
    assert done.status == 0
    assert done.json["measurements"][0]["noise_figure_db"] == pytest.approx([1])
    seen = [line[4:] for line in done.err.splitlines() if line.startswith("saw ")]
    assert seen == ["started", "reading", "reading", "finished"]
    assert "observer from acme-plugin 1.2 failed" in done.err
    assert "check-failed" in codes(nfcore.open_run("x.h5")["dut"])


def test_a_local_file_is_loaded_only_when_asked_for():
    Path("example.py").write_text("open('ran', 'w').close()\n" + CORRECTION, encoding="utf-8")
    assert run(corrections=[LEAK]).status == 2
    assert run(corrections=[{"use": "example.py"}]).status == 2
    assert not Path("ran").exists()
    assert run("--plugin", "example.py", corrections=[LEAK]).status == 0
    assert "example.py" in cli("--plugin", "example.py", "plugins", "example").out
    assert "no such Python file" in cli("plugins", "--plugin", "absent.py").err
