"""Quantities, uncertainties and matches as a recipe writes them."""

from pathlib import Path

import attrs
import numpy as np
import pytest

from benches import polar, write_two_port
from nfcore import InputError, options
from nfcore.options.reader import write_options

AT = np.array([432e6])


@attrs.frozen
class Thing:
    frequency: float = options.number("Hz", "", default=None)
    loss: object = options.loss("", default=None)
    temperature: object = options.quantity("K", "", default=None)
    spread: object = options.uncertainty("dB", "", default=None)
    port: object = options.match("", default=None)
    count: int = options.integer("", default=1)
    on: bool = options.flag("")


def read(**written):
    return getattr(options.replace(Thing(), **written), next(iter(written)))


@pytest.mark.parametrize("text", ["432 MHz", "0.432GHz", "0,432 ghz", "4.32e8 Hz", " 432\xa0MHZ "])
def test_frequency(text):
    assert read(frequency=text) == 432e6


@pytest.mark.parametrize(
    ("written", "value", "standard", "distribution"),
    [
        ("0,5 dB", 0.5, 0, "normal"),
        ("0.20 ± 0.04 dB", 0.2, 0.02, "normal"),
        ("0.20 +- 0.04 dB", 0.2, 0.02, "normal"),
        ("0.20 dB +/- 0.04 dB", 0.2, 0.02, "normal"),
        ({"value": "1 dB", "std": "0.02 dB"}, 1, 0.02, "normal"),
        ({"value": "1 dB", "expanded": "0.06 dB", "k": 3}, 1, 0.02, "normal"),
        ({"value": "1 dB", "limit": "0.05 dB"}, 1, 0.05 / 3**0.5, "rectangular"),
        (
            {"value": "1 dB", "limit": "0.06 dB", "distribution": "triangular"},
            1,
            0.06 / 6**0.5,
            "triangular",
        ),
        (
            {"value": "1 dB", "limit": "0.06 dB", "distribution": "u-shaped"},
            1,
            0.06 / 2**0.5,
            "u-shaped",
        ),
        ([["500 MHz", "2 ± 0.4 dB"], ["400 MHz", "1 ± 0.2 dB"]], 1.32, 0.132, "normal"),
    ],
)
def test_quantity(written, value, standard, distribution):
    for form in (written, write_options(options.replace(Thing(), loss=written))["loss"]):
        loss = read(loss=form)
        assert (loss.at(AT), loss.standard_at(AT)) == (
            pytest.approx([value]),
            pytest.approx([standard]),
        )
        assert loss.distribution == distribution


@pytest.mark.parametrize(
    "written",
    ["23 ± 1 °C", "296.15 ± 1 K", "73.4 ± 1.8 degF", {"value": "23 degC", "std": "0.5 degC"}],
)
def test_a_temperatures_uncertainty_has_no_offset(written):
    temperature = read(temperature=written)
    assert temperature.at(AT) == pytest.approx([296.15])
    assert temperature.standard_at(AT) == pytest.approx([0.5])


@pytest.mark.parametrize("written", ["0.1 dB", "± 0.1 dB", {"std": "0.05 dB"}])
def test_uncertainty_alone(written):
    assert read(spread=written).standard_at(AT) == pytest.approx([0.05])


@pytest.mark.parametrize(
    "written",
    [{"vswr": 1.5}, {"rho": 0.2}, {"return_loss": "13.9794 dB"}, {"return_loss": "-13.9794 dB"}],
)
def test_a_match_without_a_phase_has_none(written):
    found = read(port=written).at(AT)
    assert found.size == pytest.approx([0.2])
    assert found.gamma is None


def test_a_match_with_a_phase_in_each_form():
    gamma = polar(0.2, 33.5)
    write_two_port("x.s2p", [[0, 1], [1, gamma]])
    Path("x.s1p").write_text("# MHz S MA R 50\n432 0.2 33.5\n")
    rows = f"400,0,0\n464,{2 * gamma.real},{2 * gamma.imag}\n"
    Path("x.csv").write_text("f_mhz,re,im\n" + rows)
    forms = [{"vswr": 1.5, "phase": "33.5 deg"}, "x.s1p", {"file": "x.s2p", "port": 2}]
    for form in [*forms, {"file": "x.csv", "real": "re", "imag": "im"}]:
        assert read(port=form).at(AT).gamma == pytest.approx([gamma])


@pytest.mark.parametrize(("more", "divisor"), [({"percentile": 95}, 1.73082), ({}, 2.43198)])
def test_a_data_sheets_bound(more, divisor):
    found = read(port={"rho": 0.2, "distribution": "rayleigh", **more}).at(AT)
    assert (found.size, found.bound) == (pytest.approx([0.2 / divisor], rel=1e-5), [0.2])


@pytest.mark.parametrize(
    ("written", "complaint"),
    [
        ({"frequency": 432}, "no unit"),
        ({"frequency": "432"}, "no unit"),
        ({"frequency": "1,296 MHz"}, "two ways"),
        ({"frequency": "432 dB"}, "not the right kind of unit"),
        ({"frequency": "432 ± 1 MHz"}, "exact"),
        ({"frequency": "1e999 Hz"}, "too large"),
        ({"loss": "-0.1 dB"}, "cannot be negative"),
        ({"loss": "nan dB"}, "not a number"),
        ({"loss": "1 ± -0.1 dB"}, "cannot be negative"),
        ({"loss": {"value": "1 dB", "std": "-1 dB"}}, "cannot be negative"),
        ({"loss": {"value": "1 dB", "limit": "1 dB", "distribution": "cauchy"}}, "rectangular"),
        ({"loss": {"value": "1 ± 1 dB", "std": "1 dB"}}, "twice"),
        ({"loss": {"value": "1 dB", "sdt": "1 dB"}}, 'Did you mean "std"'),
        ({"loss": [["1 GHz", "1 dB"], ["1 GHz", "2 dB"]]}, "two values at 1 GHz"),
        ({"loss": "absent.csv"}, "not found"),
        ({"temperature": "-300 degC"}, "cannot be negative"),
        ({"port": {"vswr": 0.9}}, "below 1"),
        ({"port": {"rho": 1.2}}, "impossible"),
        ({"port": {"rho": 0.1, "vswr": 1.2}}, "one of"),
        ({"port": {"rho": 0.1, "phase": 30}}, "no unit"),
        ({"port": 0.1}, "a match is"),
        ({"count": 2.7}, "whole number"),
        ({"count": True}, "whole number"),
        ({"on": "false"}, "true or false"),
    ],
)
def test_a_bad_value_is_refused(written, complaint):
    with pytest.raises(InputError, match=complaint):
        read(**written)
