import numpy as np
import pytest

from nfcore import physics


@pytest.mark.parametrize(("figure", "kelvin"), [(1, 75.1), (10, 2610), (20, 28710)])
def test_noise_figure_and_temperature(figure, kelvin):
    assert physics.temperature_from_figure(figure) == pytest.approx(kelvin, abs=0.05)
    assert physics.figure_from_temperature(kelvin) == pytest.approx(figure, abs=1e-3)


def test_y_factor_equation():
    assert physics.noise_temperature(np.array(3.0), 1000.0, 300.0) == pytest.approx(50)


def test_a_noise_factor_below_zero_has_no_figure():
    assert np.isnan(physics.figure_from_temperature(-300.0))


def test_frequencies_within_a_billionth_are_the_same():
    distinct, place = physics.group_frequencies(np.array([2e9, 1e9, 1e9 + 0.5, 1e9 + 5]))
    assert list(distinct) == [1e9, 1e9 + 5, 2e9]
    assert list(place) == [2, 0, 0, 1]
    assert list(physics.find_frequencies(np.array([1e9 - 0.5, 3e9]), distinct)) == [0, -1]
