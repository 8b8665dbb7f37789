"""Benches and files on which a plausible short cut gives a wrong number with confidence."""

from pathlib import Path

import numpy as np
import pytest

import nfcore
from benches import (
    SECOND_STAGE,
    amplifier,
    codes,
    finding,
    friis_row,
    lin,
    match,
    polar,
    reduce,
    simulate,
    source,
    write_readings,
    write_two_port,
)
from support import cli, write_recipe

HP346B = source("15.2 dB", match_on=match(polar(0.042, 33.5)), match_off=match(polar(0.009, 146.4)))
GAIN_ERROR = {"use": "gain-error"}


@pytest.mark.parametrize("vector", [False, True])
def test_a_cable_has_no_more_loss_between_the_rows_of_its_file(vector):
    rows = [f"{f} -90 0 -0.3 {-1.8 * f} -0.3 {-1.8 * f} -90 0" for f in (420, 440)]  # 5 ns
    Path("c.s2p").write_text("\n".join(["# MHz S DB R 50", *rows]))
    tables = {"source": HP346B, "dut": {"input_match": match(0.8)}} if vector else {}

    def figure(**loss):
        listed = [{"use": "input-loss", **loss}, SECOND_STAGE, *[GAIN_ERROR] * vector]
        return reduce([friis_row(430e6, figure=1.3)], corrections=listed, **tables).noise_figure_db

    assert figure(loss="c.s2p") == pytest.approx(figure(loss="0.3 dB", delay="5 ns"), abs=1e-3)
    assert vector or figure(loss="c.s2p") == pytest.approx([1], abs=1e-6)


@pytest.mark.parametrize("change", [{}, {"match_change": 0}])
def test_one_match_for_both_states_corrects_no_gain_error_and_says_so(change):
    table = source(match=match(0.009j), **change)
    result = reduce(source=table, dut={"input_match": match(0.9)}, corrections=[GAIN_ERROR])
    assert ("assumed-match" in codes(result)) != bool(change)


@pytest.mark.parametrize("degrees", [0, 45, 90])
def test_the_source_sees_the_receiver_through_a_cable(degrees):
    s21 = polar(lin(-0.25), degrees)
    result = simulate(
        {},
        receiver={"match": match(0.3)},
        source=HP346B,
        dut={"touchstone": write_two_port("line.s2p", [[0, s21], [s21, 0]])},
        corrections=[SECOND_STAGE, GAIN_ERROR],
    )
    assert result.uncertainty.noise_figure_db.low < 0.5 < result.uncertainty.noise_figure_db.high


def test_gain_error_weighs_more_where_y_is_small():
    sizes = source(match={"rho": 0.009}, match_change=0.046)
    result = reduce(
        [friis_row(figure=15, gain=60)], source=sizes, dut={"input_match": {"rho": 0.9}}
    )
    assert "Y by ±0.36 dB and the result by ±0.72 dB" in finding(result, "gain-error").message


@pytest.mark.parametrize(
    ("titles", "cells", "standard"),
    [
        ("Uncertainty (dB)", "0.2", 0.1),
        ("+/- (dB)", "0.2", 0.1),
        ("Std unc (dB)", "0.2", 0.2),
        ("Uncertainty k=1 (dB)", "0.2", 0.2),
        ("U (2 sigma)", "0.2", 0.1),
        ("ENR unc (dB),Gamma unc", "0.2,0.01", 0.1),
    ],
)
def test_a_tables_column_of_uncertainty(titles, cells, standard):
    Path("e.csv").write_text(f"Frequency (GHz),ENR (dB),{titles}\n1,15,{cells}\n")
    budget = reduce(source=source("e.csv")).uncertainty.noise_figure_db.budget
    assert budget["source.enr"] == pytest.approx([standard])


def test_a_column_of_uncertainty_can_be_named():
    Path("e.csv").write_text("Frequenz (GHz);Fehler (dB);Wert (dB)\n1;0,2;15\n")
    with pytest.raises(nfcore.InputError, match=r"2 Fehler \(dB\), 3 Wert.*value = N"):
        reduce(source=source("e.csv"))
    result = reduce(source=source({"file": "e.csv", "columns": {"uncertainty": 2}}))
    assert result.uncertainty.noise_figure_db.budget["source.enr"] == pytest.approx([0.1])


def test_a_loads_table_has_its_uncertainty_and_the_other_load_is_told_as_left_out():
    Path("t.csv").write_text("Frequency (GHz),T (C),Uncertainty (C)\n1,-196.15,2\n")
    result = reduce(
        [[1e9, 2e-12, 1e-12]], source={"use": "hot-cold", "hot": "295 K", "cold": "t.csv"}
    )
    assert result.noise_temperature_k == pytest.approx([295 - 2 * 77])
    assert result.uncertainty.noise_temperature_k.budget["source.cold"] == pytest.approx([2])
    assert "(source.hot)" in finding(result, "budget-incomplete").message


@pytest.mark.parametrize("head", ["# ENR as linear ratio\nf_ghz,ENR", "f_ghz,ENR factor"])
def test_a_linear_column_is_not_taken_for_db(head):
    Path("e.csv").write_text(f"{head}\n1,29.24\n")
    with pytest.raises(nfcore.InputError, match=r"e\.csv states no unit"):
        reduce(source=source("e.csv"))


def test_scatter_that_is_unknown_at_one_point_is_told():
    rows = [friis_row(1e9), friis_row(1e9, figure=3.1), friis_row(2e9)]
    assert "scatter" in finding(reduce(rows), "budget-incomplete").message


def test_a_noise_factor_below_zero_everywhere_is_no_valid_point():
    with pytest.raises(nfcore.BenchError, match=r"no valid point.*impossible"):
        reduce([[1e9, 1e-9, 1e-12]], source=source("5 dB", temperature="300 K"))


def test_kelvin_for_celsius_is_flagged():
    assert "unusual-temperature" in codes(reduce(source=source(temperature="23 K")))


def from_text(text):
    Path("r.txt").write_text(text)
    receiver = {"use": "readings", "file": "r.txt", "units": {"frequency": "MHz", "power": "dBm"}}
    return nfcore.run(
        write_recipe(source=source("14.66 dB"), receiver=receiver, corrections=[SECOND_STAGE])
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("# Columns: freq cal_hot cal_cold hot cold", "{}"),
        ("# freq;cal_hot;cal_cold;hot;cold;note", "{};ok"),
        ("freq,cal_hot,cal_cold,hot,cold", "{}\t"),
        ("freq cal_hot cal_cold hot cold", "{},"),
        ("# freq_mhz,cal_hot_dbm,cal_cold_dbm,hot_dbm,cold_dbm", "{}"),
        ("Freq (MHz)   Cal Hot (dBm)   Cal Cold (dBm)   Hot (dBm)   Cold (dBm)", "{}"),
        ("#,freq,cal_hot,cal_cold,hot,cold", "1,{}"),
        ("Point,Stimulus,cal_hot,cal_cold,hot,cold", "1,{}"),
        ("Nr;Messfrequenz (MHz);cal_hot;cal_cold;hot;cold", "1;{}"),
    ],
)
def test_an_odd_header_still_names_the_columns(header, row):
    between = next((mark for mark in ",;\t" if mark in row), " ")
    run = from_text(
        f"{header}\n" + row.format(between.join(["432", "-97.6", "-104.5", "-82.5", "-93.6"]))
    )
    assert run.frequency_hz == [432e6]
    assert run.noise_figure_db == pytest.approx([3.594], abs=5e-4)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("# freq cal_hot cal_cold hot cold (all dBm)\n432 -97 -104 -82 -93", "no column for hot"),
        ("Point,Tuned,hot,cold\n1,432,-82,-93", "which is the frequency"),
    ],
)
def test_a_header_that_is_not_understood_is_never_passed_over(text, complaint):
    with pytest.raises(nfcore.InputError, match=complaint):
        from_text(text)


@pytest.mark.parametrize("style", [str.strip, lambda t: t.replace(",", ";").replace(".", ",")])
def test_a_large_table_is_read_exactly_and_its_faults_keep_their_line(style):
    rows = [f"{100 + at}.5,-82.5,-93.6,-97.6,-104.5" for at in range(20_000)]
    text = "\n".join(["title", "freq,hot,cold,cal_hot,cal_cold", *rows])
    run = from_text(style(text))
    assert (run.frequency_hz == np.arange(100.5, 20_100) * 1e6).all()
    assert run.noise_figure_db == pytest.approx(3.594, abs=5e-4)
    for bad in ("-9999.5", "x", "1e999"):
        with pytest.raises(nfcore.InputError, match="line 15003"):
            from_text(style(text.replace("15100.5,-82.5", f"15100.5,{bad}")))


def test_a_real_calibration_is_not_mixed_with_simulated_readings():
    saved = write_readings([friis_row(432e6)])
    nfcore.run(write_recipe(source=source(), receiver=saved, corrections=[SECOND_STAGE]), "cal.h5")
    result = simulate(
        {"dut": amplifier(1, 15)}, corrections=[SECOND_STAGE | {"calibration": "cal.h5"}]
    )
    assert (result.noise_figure_db, result.gain_db) == (pytest.approx([1]), pytest.approx([15]))


@pytest.mark.parametrize(
    ("own", "gain_db"), [({"temperature": "300 K"}, 0), ({"enr": "15.1 ± 0.2 dB"}, 0.1414)]
)
def test_one_source_at_two_temperatures_has_one_enr(own, gain_db):
    result = reduce(
        source=source("15 ± 0.2 dB"),
        corrections=[SECOND_STAGE],
        measurements=[{"name": "dut", "source": own}],
    )
    assert result.uncertainty.gain_db.standard == pytest.approx([gain_db], abs=1e-3)


@pytest.mark.parametrize(
    "figures",
    [
        dict(
            zip(
                range(400, 461, 5),
                [4.5, 2.28, 1.04, 0.6, 0.51, 0.5, 0.5, 0.5, 0.51, 0.6, 1.04, 2.28, 4.5],
                strict=True,
            )
        ),
        {50: 0.5, 144: 0.5, 432: 0.52, 1296: 0.55, 2320: 0.6, 5760: 0.7, 10368: 1.8},
        {10: 2.5} | {f: 0.8 + f / 1e4 for f in range(110, 2000, 100)},
    ],
)
def test_a_rise_at_the_edge_of_a_band_is_no_spike(figures):
    assert "spike" not in codes(
        reduce([friis_row(f * 1e6, figure) for f, figure in figures.items()])
    )


def test_an_outlier_among_five_repeats_at_one_frequency():
    levels = zip(
        (-82.5, -82.6, -82.4, -82.55, -80), (-93.6, -93.5, -93.65, -93.6, -93.55), strict=True
    )
    assert "outlying-repeat" in codes(
        reduce([[1e9, lin(hot - 30), lin(cold - 30)] for hot, cold in levels])
    )


def test_faults_between_tables_are_listed_beside_those_within_them():
    recipe = write_recipe(
        sweep={"start": "400 MHz", "stop": "4 GHz", "points": 5},
        source={
            "use": "hp346a",
            "enr": [["10 MHz", "5 dB"], ["9 GHz", "5 dB"]],
            "temperature": 300,
        },
        receiver={"use": "manual"},
        dut={"input_match": {"rho": 0.5, "phase": 3}},
        corrections=[
            {"use": "input-loss", "loss": "-1 dB"},
            GAIN_ERROR,
            {"use": "output-loss", "loss": "1 dB", "delay": 1},
        ],
        limits={"gain": {"min": "3 dB"}},
    )
    faults = cli("check", recipe, "--json").json["faults"]
    assert [fault.split(": ")[1] for fault in faults] == [
        "dut.input_match.phase",
        "source.temperature",
        "corrections.0.loss",
        "corrections.2.delay",
        "limits.gain",
        "corrections.1",
        "corrections.2",
    ]
