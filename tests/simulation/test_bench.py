import numpy as np
import pytest

import nfcore
from benches import (
    SECOND_STAGE,
    amplifier,
    available_gain,
    decibels,
    lin,
    match,
    noise_at,
    polar,
    simulate,
    simulated_recipe,
    source,
    write_two_port,
)
from nfcore.simulation import networks

SWEEP = {"start": "400 MHz", "stop": "500 MHz", "points": 2001}


def readings(simulation, seed=None, **tables):
    return nfcore.run(simulated_recipe(simulation, **tables), simulate=True, seed=seed).readings[
        "dut"
    ]


def test_a_matched_3_db_pad_at_290_k_measures_3_db():
    result = simulate({"dut": {"loss": "3 dB"}}, corrections=[SECOND_STAGE])
    assert (result.noise_figure_db, result.gain_db) == (pytest.approx([3]), pytest.approx([-3]))


@pytest.mark.parametrize("kind", ["pad", "isolator", "file"])
def test_a_3_db_loss_before_a_1_db_amplifier_measures_4_db(kind):
    part = {"kind": kind, "loss": "3 dB"}
    if kind == "file":  # scikit-rf would cascade this as noiseless.
        part = {"loss": write_two_port("pad.s2p", [[0, lin(-1.5)], [lin(-1.5), 0]])}
    result = simulate({"dut": amplifier(1), "input": [part]}, corrections=[SECOND_STAGE])
    assert result.noise_figure_db == pytest.approx([4])


def test_a_passive_touchstone_dut_has_the_noise_of_its_loss():
    name = write_two_port("pad.s2p", [[0, 0.5], [0.5, 0]])
    result = simulate(
        {"dut": {"touchstone": name, "temperature": "77 K"}}, corrections=[SECOND_STAGE]
    )
    assert result.noise_temperature_k == pytest.approx([3 * 77])


def test_an_isolator_takes_the_gain_error_away():
    table = source(match_on=match(polar(0.042, 33.5)), match_off=match(polar(0.009, 146.4)))
    bench = {"dut": amplifier(0.4, 50, input_match=match(polar(0.9, 160)))}
    assert simulate(bench, source=table).noise_figure_db > 0.7
    isolated = simulate(bench | {"input": [{"kind": "isolator"}]}, source=table)
    assert isolated.noise_figure_db == pytest.approx([0.4], abs=0.01)


def test_noise_survives_a_cascade_as_friis_has_it():
    """scikit-rf leaves noise stale when it de-embeds or flips, so the simulator carries its own."""
    stages = [
        ([[polar(0.6, 40), 0.05j], [polar(3, 10), 0.4]], (50, 15, polar(0.4, -30))),
        ([[polar(0.3, -90), 0.02], [polar(5, 70), 0.2j]], (300, 40, polar(0.2, 100))),
    ]
    gamma, expected = polar(0.2, 120), 500.0
    first, second = (
        networks.active(np.array([s]), *(np.array([x]) for x in (t_min, opt, rn)))
        for s, (t_min, rn, opt) in stages
    )
    delivered = first.then(second).output(np.array([gamma]), np.array([expected]))
    for s, noise in stages:
        gain, out = available_gain(s, gamma)
        expected, gamma = gain * (expected + noise_at(gamma, *noise)), out
    assert delivered == pytest.approx([expected * (1 - abs(gamma) ** 2)])


def test_unphysical_noise_parameters_are_refused():
    with pytest.raises(nfcore.InputError, match=r"simulation\.dut.*unphysical"):
        simulate({"dut": amplifier(3, rn="1 ohm")})


def test_power_is_ktb_and_scatter_follows_the_radiometer_equation():
    bench = {"dut": amplifier(0, 0), "receiver": {"noise_figure": "0 dB"}, "scatter": True}
    cold = readings(bench | {"bandwidth": "1 MHz", "time": "10 ms"}, sweep=SWEEP).cold
    assert decibels(cold.mean()) + 30 == pytest.approx(-113.975, abs=0.005)
    assert cold.std() / cold.mean() == pytest.approx(0.01, rel=0.05)


def test_a_seed_repeats_and_another_differs():
    first, again, other = (
        readings({"dut": amplifier(), "scatter": True}, seed).hot for seed in (1, 1, 2)
    )
    assert first == again
    assert first != other


def test_compression_drift_and_carriers():
    clean = readings({"dut": amplifier()}).hot[0, 0]
    squeezed = readings(
        {"dut": amplifier(), "receiver": {"compression": f"{decibels(clean) + 30} dBm"}}
    )
    assert decibels(squeezed.hot[0, 0] / clean) == pytest.approx(-1)
    drifting = readings(
        {"dut": amplifier(), "drift": "0.6 dB/min", "time": "10 s", "repeats": 3}
    ).hot
    assert decibels(drifting[2] / drifting[0]) == pytest.approx([0.4])
    carrier = {"frequency": "433 MHz", "power": "-60 dBm"}
    hit = readings(
        {"dut": amplifier(), "carriers": [carrier]}, sweep={"frequencies": ["432 MHz", "440 MHz"]}
    )
    assert hit.hot[0] - clean == pytest.approx([1e-9, 0], abs=1e-15)


def test_the_true_source_may_differ_from_the_recipes():
    off = simulate({"dut": amplifier(1, 60), "source": {"enr_error": "0.2 dB"}})
    assert off.noise_figure_db == pytest.approx([0.8], abs=1e-4)
