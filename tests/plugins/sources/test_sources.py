import numpy as np
import pytest

from benches import codes, decibels, finding, friis_row, lin, reduce, source
from nfcore import InputError


def temperatures(table, hertz=1e9):
    seen = reduce([friis_row(hertz)], source=table).conditions
    return seen["t_hot_k"][0], seen["t_cold_k"][0]


def budget(table, hertz=1e9):
    lines = reduce([friis_row(hertz)], source=table).uncertainty.noise_figure_db.budget
    return {key: line[0] for key, line in lines.items()}


@pytest.mark.parametrize(
    ("table", "t_hot"),
    [
        ({"use": "enr-table", "enr": "10 dB"}, 3190),
        ({"use": "enr-table", "enr": "10 dB", "calibration_temperature": "290 K"}, 3200),
        ({"use": "hp346a", "enr": "5 dB"}, 290 * lin(5) + 290 + 300 - 302.8),
        ({"use": "hp346b", "enr": "15 dB"}, 290 * lin(15) + 290 + 300 - 302.8),
        ({"use": "hp346c", "enr": "15 dB"}, 290 * lin(15) + 290 + 300 - 304.8),
        ({"use": "hp346a", "enr": "5 dB", "calibration_temperature": "none"}, 290 * lin(5) + 290),
        ({"use": "bat31", "pad": "30 dB", "enr": "4 dB"}, 290 * lin(4) + 290),
        ({"use": "enr-table", "enr": "10 dB", "attenuator": "10 dB"}, 300 + 289),
        (
            {
                "use": "enr-table",
                "enr": "9.9 dB",
                "reference_temperature": "290 K",
                "temperature_coefficient": "0.01 dB/K",
            },
            3190,
        ),
    ],
)
def test_hot_temperature(table, t_hot):
    assert temperatures(table | {"temperature": "300 K"}) == pytest.approx((t_hot, 300))


def test_dj9bv_a6_a_warm_source_reads_high():
    row = friis_row(figure=0.5, gain=60, enr=4, t_cold=300)
    read = reduce([row], source=source("4 dB")).noise_figure_db[0]
    actual = reduce([row], source=source("4 dB", temperature="300 K")).noise_figure_db[0]
    assert actual == pytest.approx(0.5, abs=1e-4)
    assert actual - read == pytest.approx(decibels(1 - (lin(-read) + lin(-4)) * (300 / 290 - 1)))


def test_enr_is_interpolated_without_overshoot():
    enr = [[f"{f} GHz", f"{value} dB"] for f, value in enumerate((15, 15, 15, 12, 12), 1)]
    rows = [friis_row(hertz) for hertz in np.linspace(1e9, 5e9, 41)]
    seen = decibels(reduce(rows, source=source(enr)).conditions["t_hot_k"] / 290 - 1)
    assert seen == pytest.approx(np.interp(np.linspace(1, 5, 41), [3, 4], [15, 12]))


def test_an_attenuator_shrinks_the_reflections():
    seen = reduce(source=source(attenuator="10 dB", match={"rho": 0.2})).conditions
    assert seen["rho_source_off"] == pytest.approx([0.02])


@pytest.mark.parametrize(
    ("table", "hertz", "complaint"),
    [
        ({"use": "hp346a", "enr": "15.2 dB"}, 1e9, "source.enr.*another source's table"),
        ({"use": "hp346b", "enr": "5.2 dB"}, 1e9, "source.enr.*14 to 16"),
        ({"use": "bat31", "pad": "30 dB", "enr": "14 dB"}, 1e9, "source.enr.*3 to 6"),
        ({"use": "hp346b", "enr": "15 dB"}, 24e9, "346B covers 10 MHz to 18 GHz"),
        ({"use": "hp346c", "enr": "15 dB"}, 5e6, "346C covers 10 MHz to 26.5 GHz"),
        ({"use": "enr-table"}, 1e9, "source.enr: missing"),
        ({"use": "bat31"}, 1e9, "source.pad: missing"),
        (source(match_on={"rho": 0.1}), 1e9, "source.match_off: missing"),
        (source(temperature_coefficient="0.01 dB/K"), 1e9, "together"),
        ({"use": "hot-cold", "hot": "77 K", "cold": "295 K"}, 1e9, "swapped"),
    ],
)
def test_what_a_model_refuses(table, hertz, complaint):
    with pytest.raises(InputError, match=complaint):
        temperatures(table, hertz)


def test_a_346c_reaches_24_ghz():
    assert temperatures({"use": "hp346c", "enr": "15 dB"}, 24e9)[1] == 296.5


def test_a_slightly_odd_enr_is_a_finding():
    assert "unusual-enr" in codes(reduce(source={"use": "hp346b", "enr": "16.4 dB"}))


def test_a_346_has_data_sheet_defaults_and_enr_table_has_none():
    table = [["0.1 GHz", "15 dB"], ["1 GHz", "15 dB"], ["2 GHz", "15 dB"]]
    warm = {"use": "hp346b", "enr": table, "temperature": "33 degC"}
    lines, share = budget(warm, 1.5e9), 1.02
    assert lines["source.enr"] == pytest.approx(0.1 * share, rel=0.02)
    assert lines["source.drift"] == pytest.approx(0.043 * share, rel=0.02)
    assert lines["source.interpolation"] == pytest.approx(0.0057 * share, rel=0.02)
    assert budget(warm, 1e9)["source.interpolation"] == 0
    assert "source.drift" not in budget(warm | {"temperature_coefficient": "0.0043 dB/K"})
    assert budget(warm | {"use": "enr-table"}, 1.5e9) == {}


def test_a_nominal_enr_takes_the_models_whole_range_and_a_stated_one_is_never_widened():
    nominal = {"use": "bat31", "pad": "20 dB", "temperature": "290 K"}
    assert budget(nominal)["source.enr"] == pytest.approx(2 / 3**0.5)
    assert "13 to 16 dB" in finding(reduce(source=nominal), "nominal-enr").message
    assert budget(nominal | {"enr": "14 dB"})["source.enr"] == pytest.approx(0.15)
    assert budget(nominal | {"enr": "14 ± 0.02 dB"})["source.enr"] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("radiation", "expected"),
    [
        ("rayleigh-jeans", (295, 4)),
        ("planck", (292.6069, 2.0691)),
        ("callen-welton", (295.0065, 4.4687)),
    ],
)
def test_radiation_laws_at_100_ghz(radiation, expected):
    loads = {"use": "hot-cold", "hot": "295 K", "cold": "4 K", "radiation": radiation}
    assert temperatures(loads, 100e9) == pytest.approx(expected, abs=2e-4)
