"""Recordings of the detector. They are made here, with none of the plugin's code."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter

from support import cli

FIGURE_DB = 0.8
Y = 1 + 10 ** ((5 - FIGURE_DB) / 10)


def detector(
    seconds=1.0, rate=48_000, chop=408.0, tau=60e-6, hum=0.02, noise=0.01, duty=0.5, wander=0.0,
    ratio=Y**0.5, seed=1,
):  # fmt: skip
    """The detector's voltage, with Uoff = 0.25, and the chopper's; first made at 4 times `rate`."""
    t = np.arange(round(4 * rate * seconds)) / (4 * rate)
    on = (chop * (t + wander * t**2 / (2 * seconds)) + 0.3) % 1 < duty
    decay = np.exp(-1 / (4 * rate * tau))
    volts = 0.25 * (1 + (ratio - 1) * lfilter([1 - decay], [1, -decay], on)[::4])
    volts *= 1 + noise * np.random.default_rng(seed).standard_normal(len(volts))
    mains = 2 * np.pi * 50 * t[::4]
    return volts + hum * (np.sin(mains) + 0.3 * np.sin(3 * mains + 1)), 0.8 * on[::4]


def wav(*channels, rate=48_000, subtype="PCM_16", name="detector.wav"):
    soundfile.write(name, np.column_stack(channels), rate, subtype)
    return name


def ac_coupled(volts, corner_hz):
    decay = np.exp(-2 * np.pi * corner_hz / 48_000)
    return lfilter([(1 + decay) / 2, -(1 + decay) / 2], [1, -decay], volts - volts.mean())


@pytest.mark.parametrize(("chop", "channels"), [(408.0, 1), (392.0, 2)])
def test_twenty_seconds_two_percent_off_with_settling_and_hum(measure, chop, channels):
    found = measure(recording=wav(*detector(20, chop=chop)[:channels]), chop="400 Hz")
    assert found["figure"] == pytest.approx(FIGURE_DB, abs=0.01)
    assert f"at {chop:.2f} Hz" in found["findings"]["chopped-recording"]
    assert 0 < found["budget"]["scatter"] < 0.005
    assert not {"unsettled", "noiseless-recording"} & set(found["findings"])


@pytest.mark.parametrize(
    "trouble",
    [
        {"tau": 130e-6},
        {"duty": 0.35},
        {"wander": 0.02},
        {"chop": 400.0},
        {"chop": 465.0},
        {"chop": 400.0, "rate": 8000},
        {"chop": 393.7, "rate": 4000},
        {"hum": 0.1},
        {"hum": 0, "noise": 0},
    ],
    ids=str,
)
def test_awkward_choppers(measure, trouble):
    recording = wav(detector(3, **trouble)[0], rate=trouble.get("rate", 48_000))
    assert measure(recording=recording)["figure"] == pytest.approx(FIGURE_DB, abs=0.01)


def test_the_scatter_is_that_between_recordings(measure):
    found = [
        measure(recording=wav(detector(0.5, 12_000, noise=0.1, hum=0, seed=s)[0], rate=12_000))
        for s in range(24)
    ]
    errors = np.array([(each["figure"] - FIGURE_DB) / each["budget"]["scatter"] for each in found])
    assert 0.6 < np.sqrt(np.mean(errors**2)) < 1.5


def test_the_chopper_channel_may_come_first_and_be_inverted(measure):
    volts, chopper = detector()
    found = measure(recording=wav(-chopper, -volts, name="both.flac"), channel=2)
    assert found["figure"] == pytest.approx(FIGURE_DB, abs=0.01)


def test_a_square_law_detector(measure):
    found = measure(recording=wav(detector(ratio=Y, hum=0)[0] / 2), detector="square-law")
    assert found["figure"] == pytest.approx(FIGURE_DB, abs=0.01)


@pytest.mark.parametrize(
    ("header", "seconds", "volts", "mark"),
    [("Time (s),Detector (V),Chopper (V)", 1, 1, ","), ("t [ms];U [mV];chop", 1e3, 1e3, ";")],
)
def test_a_table(measure, header, seconds, volts, mark):
    u, chopper = detector(1, 8000)
    rows = np.column_stack([np.arange(len(u)) / 8000 * seconds, u * volts, chopper])
    np.savetxt("scope.csv", rows, "%.7f", mark, header=header, comments="")
    if mark == ";":
        text = Path("scope.csv").read_text("ascii")
        Path("scope.csv").write_text(text.replace(".", ","), "utf-16")
    assert measure(recording="scope.csv")["figure"] == pytest.approx(FIGURE_DB, abs=0.01)


def test_a_tables_columns_are_found_by_name(measure):
    u, chopper = detector(1, 8000)
    rows = np.column_stack([chopper, u, np.arange(len(u)) / 8000])
    np.savetxt("scope.csv", rows, "%.7f", ",", header="Sync,CH2,Time", comments="")
    assert measure(recording="scope.csv")["figure"] == pytest.approx(FIGURE_DB, abs=0.01)


@pytest.mark.parametrize("corner_hz", [2, 20])
def test_ac_coupled_with_a_stated_reference(measure, run, corner_hz):
    recording = wav(ac_coupled(detector(3)[0], corner_hz))
    found = measure(recording=recording, reference_voltage="2.5 V", scale="10 ± 0.2 V")
    assert found["figure"] == pytest.approx(FIGURE_DB, abs=0.01)
    root = Y**0.5  # dF/F = -dY/(Y - 1), and 1 % of the step moves Y by 2 root (root - 1) %.
    assert found["budget"]["receiver.scale"] == pytest.approx(
        0.04343 * 2 * root / (root + 1), rel=0.01
    )
    done = run(recording=recording)
    assert done.status == 2
    assert "AC-coupled and has lost Uoff" in done.err


def test_a_detector_that_never_settles_is_flagged(measure):
    assert "unsettled" in measure(recording=wav(detector(tau=160e-6)[0]))["findings"]
    recording = wav(ac_coupled(detector(tau=160e-6)[0], 20))
    found = measure(recording=recording, reference_voltage="2.5 V", scale="10 V")
    assert "unsettled" in found["findings"]


def test_eight_bits_are_flagged_as_coarse(measure):
    found = measure(recording=wav(detector()[0], subtype="PCM_U8"))
    assert "steps of the converter" in found["findings"]["coarse-recording"]


def _cut_off():
    path = Path(wav(detector()[0]))
    path.write_bytes(path.read_bytes()[:60_000])
    return path.name


def _stopping():
    return wav(np.concatenate([detector(2)[0], detector(2, ratio=1)[0]]))


def _hum_alone():
    return wav(detector(ratio=1)[0] + 0.01 * np.sin(2 * np.pi * np.arange(48_000) / 120))


def _gap():
    u = detector(0.2, 8000)[0]
    np.savetxt(
        "gap.txt", np.delete(np.column_stack([np.arange(1600) / 8000, u]), range(99, 105), 0)
    )
    return "gap.txt"


def _bytes(data):
    Path("odd.wav").write_bytes(data)
    return "odd.wav"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: wav(detector(ratio=1)[0]), "no chopping"),
        (lambda: wav(np.zeros(48_000)), "no chopping"),
        (lambda: wav(np.full(48_000, 0.3)), "no chopping"),
        (lambda: wav(*detector(ratio=1)), "no chopping"),
        (_hum_alone, "no chopping"),
        (_stopping, "from 2.0 s on"),
        (lambda: wav(detector(chop=133.0)[0]), "strongest tone is at 133 Hz"),
        (lambda: wav(detector(chop=1000.0)[0]), "strongest tone is at 1000 Hz"),
        (lambda: wav((2.2 * detector()[0]).clip(max=1)), "clipped"),
        (lambda: wav(detector()[0].clip(max=0.46), subtype="FLOAT"), "clipped"),
        (lambda: wav(ac_coupled(detector()[0], 10).clip(-0.1, 0.1)), "clipped"),
        (lambda: wav(detector(tau=300e-6)[0]), "settles too slowly"),
        (lambda: wav(*detector()[::-1]), "not the chopper's"),
        (lambda: wav(detector(0.02)[0]), "too short"),
        (lambda: wav(detector(rate=2000)[0], rate=2000), "too few"),
        (lambda: wav(detector()[0], subtype="ULAW"), "compressed"),
        (lambda: wav(np.append(detector()[0], np.nan), subtype="FLOAT"), "not numbers"),
        (_cut_off, "cut off"),
        (lambda: _bytes(b"RIFF\x10\0\0\0WAVE"), "cut off"),
        (lambda: _bytes(b""), "empty"),
        (_gap, "gap.txt, line 100"),
    ],
)
def test_bad_recordings(run, make, words):
    name = make()
    done = run(recording=name)
    assert done.status == 2
    assert name in done.err
    assert words in done.err
    assert not Path("recipe.h5").exists()


def test_the_run_stands_without_its_recording(measure):
    measure(recording=wav(detector()[0]))
    Path("detector.wav").unlink()
    assert cli("verify", "recipe.h5").status == 0
