"""The circuit model, against DJ9BV's equations."""

from math import log10

import numpy as np
import pytest

import nfcore
from nfcore_panfi.circuit import detect


def bench(figure="0.8 dB", gain="20 dB", **more):
    truth = {"dut": {"noise_figure": figure, "gain": gain}, "receiver": {"noise_figure": "0 dB"}}
    return {"simulation": truth | {"scatter": False} | more}


def needle_db():
    return -10 * log10(nfcore.open_run("recipe.h5").readings["dut"].extra["deflection"].mean())


@pytest.mark.parametrize("detector", ["linear", "square-law"])
@pytest.mark.parametrize("enr", ["3 dB", "5.2 dB", "15.2 dB"])
@pytest.mark.parametrize("figure", [0.3, 3.0, 10.0])
def test_the_needle_shows_the_true_figure_at_290_k(measure, detector, enr, figure):
    tables = bench(f"{figure} dB")
    found = measure("--simulate", source={"enr": enr}, tables=tables, detector=detector)
    assert needle_db() == pytest.approx(figure, abs=2e-4)
    assert found["figure"] == pytest.approx(figure, abs=2e-4)


@pytest.mark.parametrize("enr", [4, 14])
def test_at_300_k_it_reads_high_by_a6_and_nfcore_removes_that(measure, enr):
    source = {"enr": f"{enr} dB", "temperature": "300 K"}
    found = measure("--simulate", source=source, tables=bench())
    shown = needle_db()
    a6 = 10 * log10(1 - (10 ** (-shown / 10) + 10 ** (-enr / 10)) * (300 / 290 - 1))
    assert shown - 0.8 > 0.1
    assert 0.8 - shown == pytest.approx(a6, abs=2e-4)
    assert found["figure"] == pytest.approx(0.8, abs=2e-4)


def test_the_agc_holds_uoff_whatever_the_gain(measure):
    held = []
    for gain in ("0 dB", "45 dB"):
        measure("--simulate", tables=bench(gain=gain), u_on="2 V", u_off="1 V")
        held.append(nfcore.open_run("recipe.h5").readings["dut"].extra["u_off_v"].mean())
    assert held == pytest.approx([0.05**0.5] * 2, rel=1e-4)  # 0 dBm in 50 ohms


@pytest.mark.parametrize(("gain", "words"), [("-15 dB", "add gain"), ("60 dB", "OVERLOAD")])
def test_outside_the_agc_window_the_lamps_say_what_to_do(run, gain, words):
    done = run("--simulate", tables=bench(gain=gain))
    assert done.status == 3
    assert words in done.err


def test_the_detector_is_linear_from_minus_5_to_25_dbm_only():
    volts = np.sqrt(0.05 * 10 ** (np.array([-15, -5, 10, 25, 32]) / 10))
    gain = detect(volts) / volts
    assert gain[1:4] == pytest.approx(1)
    assert (gain[[0, 4]] < 0.9).all()


def test_the_stated_scatter_is_that_of_the_model(measure):
    found = measure("--simulate", tables=bench(scatter=True, repeats=60))
    readings = nfcore.open_run("recipe.h5").readings["dut"]
    y = readings.hot / readings.cold
    assert y.std() / y.mean() == pytest.approx(2**0.5 * readings.scatter.mean(), rel=0.3)
    assert found["figure"] == pytest.approx(0.8, abs=4 * found["budget"]["scatter"])


def test_gain_error_is_read_and_corrected(measure):
    source = {
        "enr": "15.2 dB",
        "match_on": {"rho": 0.042, "phase": "33.5 deg"},
        "match_off": {"rho": 0.009, "phase": "146.4 deg"},
    }
    tables = bench() | {"dut": {"input_match": {"rho": 1.0, "phase": "160 deg"}}}
    plain = measure("--simulate", source=source, tables=tables)
    assert plain["figure"] == pytest.approx(0.8 + 0.4, abs=0.03)
    tables["corrections"] = [{"use": "gain-error"}]
    assert measure("--simulate", source=source, tables=tables)["figure"] == pytest.approx(
        0.8, abs=0.005
    )
