"""Readings that the owner types: into the recipe, or at the prompt."""

from math import log10, sqrt
from pathlib import Path

import pytest

from nfcore_panfi.scale import RANGES
from support import cli


def test_dj9bv_cal_constants():
    assert RANGES["lo"].cal_ratio == pytest.approx(1.73068, abs=5e-6)
    assert RANGES["hi"].cal_ratio == pytest.approx(4.57740, abs=5e-6)


@pytest.mark.parametrize(("enr", "u_on"), [("3 dB", "1.73068 V"), ("13 dB", "4.57740 V")])
def test_cal_voltages_are_full_scale_and_are_recognised(measure, enr, u_on):
    found = measure(source={"enr": enr}, u_on=u_on, u_off="1 V")
    assert found["figure"] == pytest.approx(0, abs=1e-4)
    assert "AUTO" in found["findings"]["cal-mode"]


@pytest.mark.parametrize(("shown", "figure"), [("50 %", 3.0103), ("100 %", 0), ("0,45 dB", 0.45)])
def test_three_db_is_half_scale(measure, shown, figure):
    assert measure(meter=shown)["figure"] == pytest.approx(figure, abs=1e-4)


def test_a_warm_source_is_corrected_by_dj9bv_a6(measure):
    a6 = 10 * log10(1 - (10**-0.08 + 10**-0.5) * (300 / 290 - 1))
    found = measure(source={"temperature": "300 K"}, meter="0.8 dB")
    assert found["figure"] == pytest.approx(0.8 + a6, abs=1e-9)


def test_a_cal_setting_other_than_the_enr_is_taken_out(measure):
    found = measure(source={"enr": "6.4 dB"}, meter="1 dB", calibrated_enr="6 dB")
    assert found["figure"] == pytest.approx(1.4, abs=1e-9)
    assert "assumed-cal" not in found["findings"]


def test_a_pad_on_the_source_moves_it_into_the_low_range(measure):
    found = measure(source={"enr": "15 dB", "attenuator": "10 dB"}, meter="1 dB", range="lo")
    assert found["figure"] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("detector", "y"), [("linear", 2.25), ("square-law", 1.5)])
def test_detector_laws(measure, detector, y):
    found = measure(u_on="1.5 V", u_off="1000 mV", detector=detector)
    assert found["figure"] == pytest.approx(5 - 10 * log10(y - 1), abs=1e-9)
    assert found["gain_db"] is found["gain_kind"] is None
    assert "no gain" in found["findings"]["no-gain"]


@pytest.mark.parametrize(("enr", "limit"), [("5 dB", 0.1), ("15 dB", 0.3)])
def test_the_detectors_error_follows_the_range(measure, enr, limit):
    budget = measure(source={"enr": enr}, meter="1 dB")["budget"]
    assert budget["receiver.noise_figure_uncertainty"] == pytest.approx(limit / sqrt(3), rel=1e-3)


def test_uncertain_readings_get_their_budget_lines(measure):
    budget = measure(meter="1 ± 0.04 dB", calibrated_enr="5 ± 0.06 dB")["budget"]
    assert budget["receiver.meter"] == pytest.approx(0.02, rel=1e-3)
    assert budget["receiver.calibrated_enr"] == pytest.approx(0.03, rel=1e-3)
    assert measure(meter="50 ± 2 %")["budget"]["receiver.meter"] == pytest.approx(
        4.343 / 50, rel=1e-3
    )
    budget = measure(u_on="2 ± 0.02 V", u_off="1 V")["budget"]
    assert budget["receiver.u_on"] == pytest.approx(4.343 * 2 * 2 * 0.01 / 3, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "figures"),
    [("MHz,dB\n144,0.3\n432,0.5\n", [0.3, 0.5]), ("MHz;meter\n144;50 %\n432;25 %\n", [3.01, 6.02])],
)
def test_a_table_of_readings_gives_the_sweep(measure, text, figures):
    Path("needle.csv").write_text(text, encoding="utf-8")
    found = measure(meter="needle.csv", tables={"sweep": {}})
    assert found["frequency_hz"] == [144e6, 432e6]
    assert found["noise_figure_db"] == pytest.approx(figures, abs=1e-3)


def test_the_operator_is_taken_through_cal_and_auto(measure):
    found = measure(source={"enr": "15.2 dB"}, stdin="50 %\n")
    assert found["figure"] == pytest.approx(3.0103, abs=1e-4)
    for words in ("ENR to HI", "15.20 dB", "shows 2.20 dB", "AGC-LOCK", "add gain", "pad", "AUTO"):
        assert words in found["err"]


@pytest.mark.parametrize(
    ("answer", "words"),
    [("-0.2", "off the scale"), ("red", "Put a pad"), ("none", "add gain"), ("x", "Type the")],
)
def test_a_bad_answer_is_explained(run, answer, words):
    done = run(stdin=answer + "\n")
    assert done.status == 2
    assert words in done.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"meter": "-0.1 dB"}, "receiver.meter: -0.1 dB is off the scale"),
        ({"meter": "120 %"}, "120 % is off the scale"),
        ({"meter": "0 %"}, "0 % is off the scale"),
        ({"meter": "25 dB"}, "25 dB is off the scale"),
        ({"meter": 0.5}, '"0.5 dB", or for a fraction of full scale "50 %"'),
        ({"meter": "1 V"}, 'receiver.meter: "V" is not the right kind of unit'),
        ({"meter": "1 dB", "source": {"enr": "10 dB"}}, "10.00 dB, is outside both"),
        ({"meter": "1 dB", "range": "hi"}, 'write range = "lo"'),
        ({"meter": "1 dB", "u_on": "2 V", "u_off": "1 V"}, "Keep one"),
        ({"u_on": "2 V"}, "receiver.u_off: missing"),
        ({"meter": "1 dB", "tables": {"sweep": {"frequencies": ["1 GHz", "2 GHz"]}}}, "2 points"),
        ({"meter": "1 dB", "tables": {"corrections": [{"use": "second-stage"}]}}, "dut_gain"),
    ],
)
def test_bad_recipes(run, options, words):
    done = run(**options)
    assert done.status == 2
    assert words in done.err


def test_voltages_hold_outside_the_ranges_with_a_warning(measure):
    found = measure(source={"enr": "10 dB"}, u_on="3 V", u_off="1 V")
    assert found["figure"] == pytest.approx(10 - 10 * log10(8), abs=1e-9)
    assert "outside both" in found["findings"]["enr-range"]


def test_a_new_enr_in_reprocessing_keeps_what_the_meter_was_set_to(measure):
    measure(meter="1 dB")
    done = cli("reprocess", "recipe.h5", "-o", "new.h5", "--set", "source.enr=5.3 dB", "--json")
    assert done.json["measurements"][0]["noise_figure_db"] == pytest.approx([1.3], abs=1e-9)


def test_reprocess_never_ignores_a_changed_reading(measure):
    measure(u_on="2 ± 0.01 V", u_off="1 V")
    done = cli("reprocess", "recipe.h5", "-o", "new.h5", "--set", "receiver.u_on=1.8 ± 0.01 V")
    assert done.status == 2
    assert "new readings" in done.err
