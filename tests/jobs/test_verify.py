from pathlib import Path

import attrs
import h5py
import numpy as np
import pytest

from benches import SECOND_STAGE
from nfcore.runfile.write import write_run
from runfile.runs import delete_all_but_runs, saved_run, simulated_run, write_plugin
from support import cli

PARTS = [
    "measurements/dut/readings/hot",
    "measurements/dut/readings/frequency_hz",
    "calibration/readings/cold",
    "inputs/enr.csv",
    "recipe/merged",
    "measurements/dut/results/noise_figure_db",
]


def verify(*more):
    return cli("verify", "run.h5", "--json", *more)


def test_it_passes_with_every_input_deleted_monte_carlo_included():
    saved_run(uncertainty={"use": "monte-carlo", "trials": 2000})
    delete_all_but_runs()
    done = verify()
    assert (done.status, done.json["ok"], done.json["recomputed"]) == (0, True, 1)


@pytest.mark.parametrize("path", PARTS)
def test_a_value_changed_with_h5py_is_named(path):
    saved_run()
    with h5py.File("run.h5", "r+") as file:
        values = file[path][:]
        values.view(np.uint8).flat[0] ^= 1  # The very last bit of a reading.
        file[path][:] = values
    done = verify()
    assert (done.status, done.json["cause"]) == (1, "file")
    assert done.json["changed"] == [f"/{path} does not match its checksum"]


@pytest.mark.parametrize("path", PARTS)
def test_a_byte_changed_on_disk_is_named(path):
    saved_run()
    with h5py.File("run.h5") as file:
        at = file[path].id.get_chunk_info(0).byte_offset + 3
    image = bytearray(Path("run.h5").read_bytes())
    image[at] ^= 0x10
    Path("run.h5").write_bytes(image)
    done = cli("verify", "run.h5")
    assert done.status == 1
    assert path in done.out


@pytest.mark.parametrize(
    ("edit", "group"),
    [
        (lambda file: file.attrs.modify("simulated", 0), "/ "),
        (lambda file: file["measurements/dut/results"].attrs.create("verdict", "pass"), "results"),
        (lambda file: file["measurements/dut/findings"].pop("0"), "findings"),
        (lambda file: file["measurements"].pop("dut"), "/measurements "),
    ],
)
def test_a_changed_attribute_or_a_removed_member_is_named(edit, group):
    simulated_run()
    with h5py.File("run.h5", "r+") as file:
        edit(file)
    (changed,) = verify().json["changed"]
    assert group in changed


@pytest.mark.parametrize(("error_db", "status"), [(5e-10, 0), (2e-9, 1), (np.nan, 1)])
def test_it_allows_a_nanodecibel_for_rounding(error_db, status):
    run = saved_run()
    result = attrs.evolve(
        run["dut"], noise_figure_db=run.noise_figure_db + np.array([0, error_db, 0])
    )
    write_run(attrs.evolve(run, measurements=(result,)), run.path)
    done = verify()
    assert done.status == status
    assert all("most at 2 GHz" in each for each in done.json["differences"])


def install(monkeypatch, version, kelvin):
    """A distribution with one correction, in a folder of its own on the path."""
    folder = Path(f"site-{version}-{kelvin}").resolve()
    about = folder / f"offsets-{version}.dist-info"
    about.mkdir(parents=True)
    module = f"offsets_{folder.parent.name}_{kelvin}_{version.replace('.', '_')}"
    write_plugin(kelvin, folder / f"{module}.py")
    (about / "METADATA").write_text(f"Name: offsets\nVersion: {version}\n", encoding="utf-8")
    (about / "entry_points.txt").write_text(f"[nfcore]\noffsets = {module}\n", encoding="utf-8")
    monkeypatch.syspath_prepend(folder)


@pytest.fixture
def _made_with_a_plugin(_own_folder):
    with pytest.MonkeyPatch.context() as patch:
        install(patch, "1.0", kelvin=5)
        saved_run(corrections=[SECOND_STAGE, {"use": "offset"}])


@pytest.mark.usefixtures("_made_with_a_plugin")
@pytest.mark.parametrize(("kelvin", "cause"), [(6, "software"), (5, None)])
def test_a_new_plugin_version_is_told_from_a_changed_file(monkeypatch, kelvin, cause):
    install(monkeypatch, "2.0", kelvin)
    done = verify()
    assert (done.status, done.json["cause"], done.json["changed"]) == (bool(cause), cause, [])
    assert done.json["software"] == ['the correction "offset" was offsets 1.0 and is offsets 2.0']


@pytest.mark.usefixtures("_made_with_a_plugin")
def test_without_its_plugin_a_run_still_shows_reports_and_exports():
    done = verify()
    assert done.status == 2
    assert "matches its checksums" in done.err
    assert "offsets 1.0" in done.err
    assert "offset -0.03" in cli("show", "run.h5").out  # 5 K of 578.6 K is 0.038 dB.
    assert cli("report", "run.h5").status == 0
    assert "offset (offsets 1.0)" in Path("run.html").read_text(encoding="utf-8")
    for name in ("x.csv", "x.json", "x.svg", "folder/"):
        assert cli("export", "run.h5", "-o", name).status == 0
    assert cli("compare", "run.h5", "run.h5").status == 0


@pytest.mark.usefixtures("_made_with_a_plugin")
def test_other_code_under_the_same_version_still_fails(monkeypatch):
    install(monkeypatch, "1.0", kelvin=6)
    done = verify()
    assert (done.status, done.json["cause"], done.json["changed"]) == (1, "unknown", [])


def test_a_plugin_file_that_was_edited_is_not_blamed_on_the_run_file():
    saved_run(corrections=[{"use": "offset"}], plugins=[write_plugin(5)])
    done = verify("--plugin", write_plugin(50))
    assert (done.status, done.json["cause"], done.json["changed"]) == (1, "software", [])
    assert "offset.py" in done.json["software"][0]
