import pytest

import nfcore
from benches import (
    SECOND_STAGE,
    amplifier,
    codes,
    decibels,
    friis_row,
    kelvin,
    lin,
    reduce,
    simulate,
    simulated_recipe,
    source,
)
from nfcore.model.dut import Dut
from support import cli

SLOPED = [["10 MHz", "16 dB"], ["1000 MHz", "15 dB"], ["3000 MHz", "13 dB"]]
DOWN = {"kind": "downconverter", "lo": "900 MHz"}


@pytest.mark.parametrize(
    ("dut", "lo", "output", "image"),
    [
        ({"kind": "downconverter", "lo": "1152 MHz"}, 1152, 144, 1008),
        ({"kind": "downconverter", "lo": "1440 MHz"}, 1440, 144, 1584),
        ({"kind": "downconverter", "intermediate": "28 MHz", "sideband": "upper"}, 1268, 28, 1240),
        ({"kind": "downconverter", "intermediate": "28 MHz", "sideband": "lower"}, 1324, 28, 1352),
        ({"kind": "downconverter", "intermediate": "28 MHz", "sideband": "both"}, 1296, 28, 1268),
        ({"kind": "upconverter", "lo": "800 MHz"}, 800, 2096, 2896),
        ({"kind": "upconverter", "lo": "800 MHz", "sideband": "both"}, 800, 2096, 2896),
        ({"kind": "upconverter", "lo": "2000 MHz", "sideband": "lower"}, 2000, 704, 2704),
        ({"kind": "upconverter", "intermediate": "2000 MHz", "sideband": "upper"}, 704, 2000, 2704),
    ],
)
def test_each_frequency_plan(dut, lo, output, image):
    recipe = simulated_recipe(
        {"dut": amplifier(5, 12)},
        sweep={"frequencies": ["1296 MHz"]},
        source=source(SLOPED),
        dut=dut,
        corrections=[
            SECOND_STAGE,
            {"use": "input-loss", "loss": [["1 GHz", "0.2 dB"], ["3 GHz", "2 dB"]]},
        ],
    )
    done = cli("run", recipe, "--simulate", "--yes", "-o", "x.h5")
    result = nfcore.open_run("x.h5")["dut"]
    assert (result.lo_hz, result.if_hz) == ([lo * 1e6], [output * 1e6])
    assert (result.noise_figure_db, result.gain_db) == (pytest.approx([5]), pytest.approx([12]))
    assert done.out.splitlines()[2].split()[:3] == ["RF", "LO", "IF"]
    plan = nfcore.options.replace(Dut(), **dut).bands(result.frequency_hz)
    assert plan.image_hz == [image * 1e6]


def test_calibration_takes_the_enr_at_the_output_and_its_error_does_not_cancel():
    row = friis_row(enr=15)[:3] + friis_row(enr=16)[3:]
    enr = {"value": [["100 MHz", "16 dB"], ["1 GHz", "15 dB"]], "std": "0.1 dB"}
    result = reduce([row], source=source(enr), dut=DOWN, corrections=[SECOND_STAGE])
    assert (result.noise_figure_db, result.gain_db) == (pytest.approx([3]), pytest.approx([20]))
    assert result.uncertainty.gain_db.budget["source.enr"] == pytest.approx([0.1 * 2**0.5])


def test_a_second_source_for_the_calibration():
    row = friis_row(enr=15)[:3] + friis_row(enr=5, t_cold=300)[3:]
    tables = {"source": source([["1 GHz", "15 dB"]]), "dut": DOWN, "corrections": [SECOND_STAGE]}
    result = reduce([row], calibration_source=source("5 ± 0.2 dB", temperature="300 K"), **tables)
    assert (result.noise_figure_db, result.gain_db) == (pytest.approx([3]), pytest.approx([20]))
    assert "calibration_source.enr" in result.uncertainty.gain_db.budget
    with pytest.raises(nfcore.InputError, match=r"reaches 100 MHz.*calibration_source"):
        reduce([row], **tables)


@pytest.mark.parametrize(("rejection", "cost_db"), [(0, 3.0103), (20, 0.0432)])
def test_image_rejection(rejection, cost_db):
    image = {"use": "image", "rejection": f"{rejection} dB"}
    result = reduce(dut=DOWN, corrections=[image, SECOND_STAGE])
    assert result.noise_figure_db == pytest.approx([3 + cost_db], abs=1e-4)
    assert result.gain_db == pytest.approx([20 - cost_db], abs=1e-4)
    assert result.sideband == "SSB, ieee"
    result = reduce(dut=DOWN, corrections=[image | {"convention": "radiometric"}, SECOND_STAGE])
    assert result.noise_temperature_k == pytest.approx([kelvin(3) * (1 + lin(-rejection))])
    assert result.sideband == "SSB, radiometric"


def test_both_sidebands_without_image_is_dsb_at_the_mean_enr():
    row = friis_row(enr=decibels((lin(15) + lin(13)) / 2))[:3] + friis_row(enr=13)[3:]
    enr = [["100 MHz", "13 dB"], ["800 MHz", "13 dB"], ["1 GHz", "15 dB"]]
    result = reduce(
        [row], source=source(enr), dut=DOWN | {"sideband": "both"}, corrections=[SECOND_STAGE]
    )
    assert (result.noise_figure_db, result.gain_db) == (pytest.approx([3]), pytest.approx([20]))
    assert result.sideband == "DSB"
    assert "image-response" in codes(result)


@pytest.mark.parametrize("second", [{}, {"receiver_noise_figure": "9 dB", "dut_gain": "4 dB"}])
def test_a_simulated_image_behind_a_sloped_loss(second):
    loss = {
        "use": "input-loss",
        "loss": [["700 MHz", "3 dB"], ["1 GHz", "0.5 dB"]],
        "temperature": "200 K",
    }
    result = simulate(
        {"dut": amplifier(4, 4, image_rejection="6 dB")},
        sweep={"frequencies": ["1 GHz"]},
        source=source(SLOPED),
        dut=DOWN,
        corrections=[loss, SECOND_STAGE | second, {"use": "image", "rejection": "6 dB"}],
    )
    assert result.noise_figure_db == pytest.approx([4])


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"dut": {"kind": "downconverter", "lo": "1 GHz"}}, "dut.lo: at 1 GHz.*IF 0 Hz"),
        ({"dut": DOWN | {"sideband": "lower"}}, "dut.lo.*IF -100 MHz"),
        (
            {"dut": {"kind": "downconverter", "intermediate": "2 GHz", "sideband": "upper"}},
            "LO is -1 GHz",
        ),
        ({"dut": {"kind": "downconverter"}}, "either a fixed lo"),
        ({"dut": {"lo": "1 GHz"}}, "dut.kind"),
        (
            {
                "dut": DOWN | {"lo": "995 MHz"},
                "source": {"use": "hp346b"},
                "corrections": [SECOND_STAGE],
            },
            "reaches 5 MHz",
        ),
        ({"corrections": [{"use": "image", "rejection": "0 dB"}]}, "only a converter"),
        (
            {
                "dut": DOWN,
                "corrections": [SECOND_STAGE, {"use": "output-loss", "loss": [["1 GHz", "1 dB"]]}],
            },
            "corrections.1.loss.*reaches 100 MHz",
        ),
    ],
)
def test_a_plan_that_cannot_work(tables, complaint):
    with pytest.raises(nfcore.InputError, match=complaint):
        reduce(**tables)
