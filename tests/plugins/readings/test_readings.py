from pathlib import Path

import numpy as np
import pytest

import nfcore
from benches import (
    SECOND_STAGE,
    codes,
    decibels,
    finding,
    friis_row,
    kelvin,
    lin,
    reduce,
    source,
    write_readings,
)
from support import SAMPLES, cli, needs_samples, write_recipe

DBM = {"frequency": "MHz", "power": "dBm"}


def run(text, corrections=(SECOND_STAGE,), **options):
    Path("r.txt").write_text(text, encoding="utf-8")
    receiver = {"use": "readings", "file": "r.txt", **options}
    tables = {"source": source("14.66 dB"), "receiver": receiver, "corrections": corrections}
    return nfcore.run(write_recipe(**tables))["dut"]


def assert_the_worked_example(result):
    assert result.noise_figure_db == pytest.approx([3.594], abs=5e-4)
    assert result.gain_db == pytest.approx([15.741], abs=5e-4)
    assert result.meter_db == pytest.approx([3.911], abs=5e-4)
    assert result.y_factor_db == pytest.approx([11.1])


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("freq_mhz,hot_dbm,cold_dbm,cal_hot_dbm,cal_cold_dbm", {}),
        ("Frequency [MHz],On (dBm),Off (dBm),Cal On (dBm),Cal Off (dBm)", {}),
        ("f/MHz,P_on/dBm,P_off/dBm,hot_cal dBm,cold_cal dBm", {}),
        ("frequency,hot,cold,cal_hot,cal_cold", {"units": DBM}),
        ("frequency,hot,cold,cal_hot,cal_cold", {"units": DBM | {"power": "dBFS"}}),
        ("", {"units": DBM}),
        (
            "x,a,b,c,d",
            {
                "units": DBM,
                "columns": {
                    "frequency": 1,
                    "hot": "A",
                    "cold": 3,
                    "cal_hot": "c",
                    "cal_cold": ["d"],
                },
            },
        ),
    ],
)
def test_headers(header, options):
    assert_the_worked_example(run(f"{header}\n1000,-82.5,-93.6,-97.6,-104.5\n", **options))


def test_linear_units_may_differ_between_columns():
    row = f"1,{lin(-82.5)},{lin(-123.6)},-97.6,{lin(-104.5)}"
    assert_the_worked_example(run(f"f_ghz,hot_mw,cold_w,cal_hot_dbm,cal_cold_mw\n{row}"))


def test_trace_files():
    levels = {"hot": -82.5, "cold": -93.6, "cal_hot": -97.6, "cal_cold": -104.5}
    for name, level in levels.items():
        Path(f"{name}.csv").write_text(f"Trace 1\n1000;{level}\n".replace(".", ","))
    receiver = {"use": "readings", "units": DBM} | {name: f"{name}.csv" for name in levels}
    recipe = write_recipe(source=source("14.66 dB"), receiver=receiver, corrections=[SECOND_STAGE])
    assert_the_worked_example(nfcore.run(recipe)["dut"])
    Path("cold.csv").write_text("1001;-93,6\n")
    with pytest.raises(
        nfcore.InputError, match=r"hot\.csv and cold\.csv.*1 GHz against 1\.001 GHz"
    ):
        nfcore.run(recipe)


@pytest.mark.parametrize("text", ["f_ghz,y_db\n1,11.1", f"f_ghz,Y (linear)\n1,{lin(11.1)}"])
def test_y_alone_gives_no_gain(text):
    result = run(text, corrections=())
    assert result.noise_figure_db == pytest.approx([3.911], abs=5e-4)
    assert (result.gain_db, result.gain_kind) == (None, None)
    with pytest.raises(nfcore.InputError, match="only the ratio"):
        run(text)


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("f_ghz,hot,cold\n1,-80,-90", {}, "no unit for hot"),
        ("f_ghz,y\n1,3", {}, "no unit for y"),
        (
            "f_ghz,hot_dbm,cold_dbm\n1,-80,-90",
            {"units": {"frequency": "MHz"}},
            "recipe's units say",
        ),
        ("f_ghz,hot_w,cold_w\n1,-80,-90", {}, "line 2.*in dB"),
        ("f_ghz,hot_dbm,cold_db\n1,-80,-90", {}, "absolute.*relative"),
        ("f_ghz,hot_dbm,hot_dbm,cold_dbm\n1,-80,-81,-90", {}, "several columns that could be hot"),
        ("f_ghz,hot_dbm,cold_dbm\n1,-80,\n2,-80,", {}, "cold"),
        ("f_ghz,hot_dbm,cold_dbm\n1,-80,-90", {"columns": {"hot": "on_*"}}, 'no column "on_'),
        ("f_ghz,hot_dbm,cold_dbm\n1,-80,-90", {}, "needs calibration readings"),
    ],
)
def test_refusals(text, options, complaint):
    with pytest.raises(nfcore.InputError, match=complaint):
        run(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        "f_ghz,hot_w,cold_w\n1,9,1\n1,11,1\n1,13,1",
        "f_ghz,hot_1_w,hot_2_w,hot_3_w,cold_w\n1,9,11,13,1",
    ],
)
def test_repeats_are_averaged_as_power_and_their_scatter_is_budgeted(text):
    result = run(text, corrections=())
    assert result.noise_figure_db == pytest.approx([14.66 - 10])
    scatter = result.uncertainty.noise_figure_db.budget["scatter"]
    assert scatter == pytest.approx([10 / np.log(10) * (2 / 3**0.5) / 10])


def test_repeats_of_ten_samples_each_are_not_biased():
    random = np.random.default_rng(1)
    _, hot, cold, *_ = friis_row(figure=3, gain=60)
    noisy = random.gamma(10, 0.1, (20_000, 2)) * [hot, cold]
    result = reduce([[1e9, *pair] for pair in noisy])
    assert result.noise_figure_db == pytest.approx([3], abs=0.04)  # Averaged Y gives 2.5 dB.
    assert not codes(result) & {"outlying-repeat", "drift", "instability"}


def test_a_point_without_an_answer_leaves_the_rest_standing():
    rows = [friis_row(1e9), [2e9, 1, 1, 2, 1], [3e9, 2, 1, 1, 1], [4e9, np.nan, 1, 2, 1]]
    recipe = write_recipe(
        source=source("15 ± 0.1 dB"), receiver=write_readings(rows), corrections=[SECOND_STAGE]
    )
    done = cli("run", recipe, "--json")
    (result,) = done.json["measurements"]
    assert done.status == 0
    assert result["noise_figure_db"] == [pytest.approx(3), None, None, None]
    assert result["gain_db"] == [pytest.approx(20), None, None, None]
    assert result["uncertainty"]["noise_figure_db"]["high"][1:] == [None] * 3
    assert result["findings"][0]["code"] == "no-answer"
    assert result["findings"][0]["frequency_hz"] == [2e9, 3e9, 4e9]


@pytest.mark.parametrize("powers", [(1, 1), (1, 5)])
def test_a_source_that_never_switches_or_swapped_columns(powers):
    recipe = write_recipe(source=source(), receiver=write_readings([[1e9, *powers]]))
    done = cli("run", recipe, "-o", "x.h5")
    assert done.status == 3
    assert "never switched" in done.err
    assert "swapped" in done.err
    assert nfcore.open_run("x.h5").readings["dut"].cold == [[powers[1]]]


def test_an_impossible_value_is_flagged_and_not_clamped():
    result = reduce([[1e9, 10, 1]], source=source("5 dB"), limits={"noise_figure": {"max": "1 dB"}})
    assert result.noise_figure_db == pytest.approx([5 - decibels(9)])
    assert finding(result, "negative-noise-figure").severity == "warning"
    assert result.verdict == "indeterminate"


def test_no_frequency_wraps_at_32_bits():
    hertz = [2**31 - 1e3, 2**31 + 1e3, 2**32 - 1e3, 2**32 + 1e3]
    nfcore.run(
        write_recipe(source=source(), receiver=write_readings(list(map(friis_row, hertz)))), "x.h5"
    )
    assert list(nfcore.open_run("x.h5").frequency_hz) == hertz


def test_manual_asks_for_each_reading():
    tables = {"sweep": {"frequencies": ["1 GHz"]}, "corrections": [SECOND_STAGE]}
    recipe = write_recipe(source=source("14.66 dB"), receiver={"use": "manual"}, **tables)
    done = cli("run", recipe, "--yes", "-o", "x.h5", stdin="-97,6\n-104.5 dBm\n-82.5\n−93.6\n")
    assert "Hot reading at 1 GHz" in done.err
    assert_the_worked_example(nfcore.open_run("x.h5")["dut"])
    assert "--yes" in cli("run", recipe, "-o", "y.h5").err
    assert cli("run", recipe, "--yes", "-o", "y.h5", stdin="-97.6\n-104.5\nwhat\n").status == 2
    assert nfcore.open_run("y.h5").calibration.hot == pytest.approx(np.array([[lin(-127.6)]]))


@needs_samples
def test_the_real_lna_agrees_with_its_authors_curve():
    table = str(SAMPLES / "ln2-lna" / "20240815_1427_WBLNAv4_SN1.csv")

    def port(name):
        return {"file": table, "real": f"{name}_real", "imag": f"{name}_imag"}

    cold = [
        [f"{f:.2f} GHz", f"{78.0824 + 1.2425 * f - 0.1166 * f**2} K"]
        for f in np.arange(0.6, 2.15, 0.1)
    ]
    columns = {
        "hot": "dut_hot_*",
        "cold": "dut_cold_*",
        "cal_hot": "sa_hot_*",
        "cal_cold": "sa_cold_*",
    }
    recipe = write_recipe(
        source={
            "use": "hot-cold",
            "hot": "297 K",
            "cold": cold,
            "match_on": port("hot"),
            "match_off": port("cold"),
        },
        receiver={
            "use": "readings",
            "file": table,
            "columns": columns,
            "units": {"frequency": "Hz", "power": "dBm"},
        },
        dut={"input_match": port("amp")},
        corrections=[SECOND_STAGE, {"use": "gain-error"}],
    )
    result = nfcore.run(recipe)["dut"]
    gigahertz, authors, _ = np.loadtxt(
        SAMPLES / "ln2-lna" / "2-Step.csv", delimiter=",", skiprows=1
    )[57:-57].T
    smoothed = np.convolve(result.noise_temperature_k, np.ones(115) / 115, "valid")
    assert np.abs(smoothed - authors)[gigahertz >= 0.81].max() < 0.02
    assert 690e6 in finding(result, "outlying-repeat").frequency_hz
    assert kelvin(result.noise_figure_db) == pytest.approx(result.noise_temperature_k)
