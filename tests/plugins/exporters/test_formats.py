import csv
import json
from pathlib import Path

import attrs
import numpy as np
import pytest
import skrf

from benches import friis_row, write_readings
from nfcore.runfile.write import write_run
from runfile.runs import saved_run, simulated_run
from support import SAMPLES, cli, needs_samples

S_ROWS = [f"{f} 0.{f} -{10 * f} {10 - f} 100 0.0{f} 40 0.3 -20" for f in range(1, 6)]
NOISE_ROWS = [f"{f} {0.5 + f / 10} 0.3 {20 * f} 0.2" for f in (1, 2.5, 3, 5)]


def export(name, *more):
    done = cli("export", "run.h5", "-o", name, *more)
    assert done.status == 0, done.err
    return Path(name)


def rows(delimiter=","):
    with export("x.csv", "--force").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream, delimiter=delimiter))


def network(path):
    found = skrf.Network()
    found.read_touchstone(str(path))
    return found


def noise_rows(path):
    """Frequency, NFmin, size and angle of the optimum, and Rn, as scikit-rf parses them."""
    return skrf.io.Touchstone(str(path)).noise


def dut_file(noise=NOISE_ROWS, ohms=50, s_rows=S_ROWS):
    lines = [f"# GHz S MA R {ohms}", *s_rows, *noise]
    Path("dut.s2p").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return {"touchstone": "dut.s2p"}


def test_csv_holds_every_digit_and_leaves_a_point_without_answer_empty():
    dead = [2e9, 1e-12, 1e-12, *friis_row()[3:]]
    readings = write_readings([friis_row(), dead], name="dead.csv")
    run = saved_run(receiver=readings, limits={"gain": {"min": "10 dB"}})
    header, *cells = rows()
    good, bad = (dict(zip(header, row, strict=True)) for row in cells)
    assert float(good["noise_figure_db"]) == run.noise_figure_db[0] == pytest.approx(3)
    assert float(good["noise_figure_high_db"]) == pytest.approx(3.2, abs=0.005)
    assert (good["verdict"], good["status"]) == ("pass", "measured")
    assert (bad["noise_figure_db"], bad["verdict"]) == ("", "indeterminate")
    assert "no-answer" in bad["warnings"]
    assert "no-answer" not in good["warnings"]


def test_a_name_stays_text_in_a_spreadsheet():
    names = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "a;=1", "a\n=1", "Ü, 2"]
    simulated_run(measurements=[{"name": name} for name in names], corrections=[])
    written = list(dict.fromkeys(row[0] for row in rows()[1:]))
    assert [name.replace("'", "") for name in written] == names
    for delimiter in ",;":
        firsts = {cell.strip()[:1] for row in rows(delimiter) for cell in row}
        assert not firsts & set("=+-@")


def test_json_is_what_show_prints():
    saved_run()
    assert json.loads(export("x.json").read_bytes()) == cli("show", "run.h5", "--json").json


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("csv", b"meas"), ("s2p", b"! "), ("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")],
)
def test_every_format_says_simulated_and_incomplete(suffix, start):
    run = simulated_run(title="$\\bad{$ 低雑音 <b>", dut=dut_file(), simulation={})
    write_run(attrs.evolve(run, reason="cut short"), run.path)
    data = export(f"x.{suffix}").read_bytes()
    assert data.startswith(start)
    assert b"simulated" in data.lower()
    assert b"incomplete" in data.lower()


def test_the_noise_block_survives_for_a_sub_band_and_nothing_is_interpolated():
    saved_run(dut=dut_file(), sweep={"start": "2 GHz", "stop": "3 GHz"})
    assert noise_rows(export("x.s2p")) == pytest.approx(noise_rows("dut.s2p")[:3])
    ours, theirs = network("x.s2p"), network("dut.s2p")
    assert list(ours.f) == [1e9, 2e9, 3e9]
    assert ours.s == pytest.approx(theirs.s[:3])


def test_noise_parameters_in_75_ohms_give_the_same_noise_figure_in_50():
    saved_run(dut=dut_file(ohms=75))
    ours, theirs = network(export("x.s2p")), network("dut.s2p")
    assert ours.z0[0, 0] == 50
    assert ours.nf(50.0)[[0, 2]] == pytest.approx(theirs.nf(50.0)[[0, 2]], rel=1e-9)


def test_one_frequency_is_written_so_that_scikit_rf_reads_its_noise():
    saved_run(dut=dut_file(), sweep={"frequencies": ["3 GHz"]})
    ours = network(export("x.s2p"))
    assert (ours.nfmin_db[0], ours.rn[0]) == pytest.approx((0.8, 10))


def test_noise_parameters_are_never_invented():
    saved_run(dut=dut_file(noise=[]), title="x\n1 2 3 4 5\r# Hz Z\u2028[End]")
    assert not network(export("x.s2p")).noisy
    lines = Path("x.s2p").read_text(encoding="ascii").splitlines()
    assert [len(line.split()) for line in lines if line[0] not in "!#"] == [9] * 3
    assert any(line.startswith("!   2000000000 3.0000") for line in lines)


def test_neither_are_s_parameters():
    saved_run()
    done = cli("export", "run.h5", "-o", "x.s2p")
    assert (done.status, Path("x.s2p").exists()) == (2, False)
    assert "dut.touchstone" in done.err


@needs_samples
@pytest.mark.parametrize(
    ("name", "band", "hertz", "figure_db"),
    [
        ("BFU520_05V0_010mA_NF_SP.s2p", ["0.9 GHz", "1.5 GHz"], 1e9, 0.965),
        ("ex_18.s2p", ["4 GHz", "10 GHz"], 4e9, 1.784),
    ],
)
def test_a_real_noise_block_survives(name, band, hertz, figure_db):
    dut = {"touchstone": str(SAMPLES / "touchstone" / name)}
    simulated_run(dut=dut, sweep={"frequencies": band}, simulation={})
    noise = noise_rows(export("x.s2p"))
    _, least_db, size, angle, rn = noise[noise[:, 0] == hertz][0]
    excess = 4 * rn * size**2 / abs(1 + size * np.exp(1j * np.radians(angle))) ** 2
    assert 10 * np.log10(10 ** (least_db / 10) + excess) == pytest.approx(figure_db, abs=5e-4)
