import cmath
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

from benches import decibels, noise_at, polar
from nfcore import InputError, InputFile
from nfcore.files.touchstone import read_touchstone
from support import SAMPLES, needs_samples

S = np.array([[polar(0.6, -100), polar(0.04, 50)], [polar(9, 110), polar(0.5, -40)]])
FIGURE_DB, GAMMA_OPT, RN = 0.8, polar(0.3, 70), 12.0
AT = np.array([1e9])


def read(text, name="x.s2p"):
    return read_touchstone(InputFile(name, text if isinstance(text, bytes) else text.encode()))


def referred_to(z1, z2):
    """S and Γopt in other reference impedances, by way of the impedance matrix."""
    z = 50 * np.linalg.solve(np.eye(2) - S, np.eye(2) + S)
    scale = np.diag([z1**-0.5, z2**-0.5])
    normal, z_opt = scale @ z @ scale, 50 * (1 + GAMMA_OPT) / (1 - GAMMA_OPT)
    return np.linalg.solve(normal + np.eye(2), normal - np.eye(2)), (z_opt - z1) / (z_opt + z1)


def pair(z, form):
    angle = math.degrees(cmath.phase(z))
    first = {"RI": z.real, "MA": abs(z), "DB": 20 * math.log10(abs(z))}[form]
    return f"{first:.14g} {z.imag if form == 'RI' else angle:.14g}"


def version_1(form="MA", z0=50, unit="GHz", s_at=(0.5, 2), noise_at=(0.8, 1.2)):
    s, opt = referred_to(z0, z0)
    scale = {"GHZ": 1, "MHZ": 1e3, "HZ": 1e9}[unit.upper()]
    row = " ".join(pair(z, form) for z in s.T.ravel())
    lines = [f"# {unit} S {form} R {z0}", *(f"{f * scale} {row}" for f in s_at)]
    lines += [f"{f * scale} {FIGURE_DB} {pair(opt, 'MA')} {RN / z0}" for f in noise_at]
    return "\n".join(lines) + "\n"


def version_2(form="MA", order="12_21", z=(50, 50)):
    s, opt = referred_to(*z)[0], GAMMA_OPT  # [Reference] has no effect on the noise block.
    row = [pair(each, form) for each in (s if order == "12_21" else s.T).ravel()]
    return (
        f"[Version] 2.0\n# GHz S {form} R 50\n[Number of Ports] 2\n[Two-Port Data Order] {order}\n"
        f"[Number of Frequencies] 1\n[Number of Noise Frequencies] 1\n[Reference] {z[0]}\n{z[1]}\n"
        f"[Network Data]\n1 {row[0]} {row[1]}\n{row[2]} {row[3]}\n"
        f"[Noise Data]\n1 {FIGURE_DB} {pair(opt, 'MA')} {RN}\n[End]\n"
    )


FILES = {f"v1 {form} {z0}": version_1(form, z0) for form in ("MA", "DB", "RI") for z0 in (50, 75)}
FILES |= {
    f"v2 {form} {order} {z}": version_2(form, order, z)
    for form in ("MA", "DB", "RI")
    for order in ("12_21", "21_12")
    for z in ((50, 50), (75, 25))
}
FILES |= {
    "HZ": version_1(unit="HZ"),
    "hz": version_1(unit="hz").lower(),
    "tabs and CRLF": version_1().replace(" ", "\t").replace("\n", "\r\n"),
    "a simulator's comments": "! Gamma opt 1 2\n! Port 1 = in\n!Größe\n" + version_1(),
    "options in another order": version_1().replace("GHz S MA R 50", "R 50 MA S GHz"),
    "utf-16": version_1().encode("utf-16"),
    "one frequency": version_1(s_at=(1,), noise_at=(1,)),
    "noise from the last S frequency": version_1(s_at=(0.5, 1), noise_at=(1, 2)),
}


@pytest.mark.parametrize("form", FILES)
def test_every_form_gives_one_network(form):
    network = read(FILES[form])
    noise = network.noise_at(AT)
    assert network.s_at(AT)[0] == pytest.approx(S, rel=1e-9)
    assert noise.t_min_k == pytest.approx([290 * (10**0.08 - 1)])
    assert noise.gamma_opt == pytest.approx([GAMMA_OPT])
    assert noise.rn_ohm == pytest.approx([RN])


def test_a_triangular_matrix_is_mirrored():
    text = "[Version] 2.0\n# GHz S RI\n[Number of Ports] 2\n[Matrix Format] Lower\n[Network Data]\n"
    assert read(text + "1 .1 0 .7 0 .2 0\n", "x.ts").s[0].tolist() == [[0.1, 0.7], [0.7, 0.2]]


def test_noise_outside_its_band_is_refused_and_never_nan():
    with pytest.raises(InputError, match=r"noise block of x\.s2p covers 800 MHz to 1\.2 GHz"):
        read(version_1()).noise_at(np.array([1.5e9]))


class _Bomb:
    def __reduce__(self):
        return Path.touch, (Path("ran"),)


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_is_refused_and_never_run(protocol):
    with pytest.raises(InputError, match=r"x\.s2p"):
        read(pickle.dumps(_Bomb(), protocol))
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("1 .1 0 1 0 1 0 .1 0\n", "line 1.*option line"),
        ("# GHz Y RI R 50\n1 .1 0 1 0 1 0 .1 0\n", "reads S-parameters"),
        ("#\n1 .1 0 1 0 1 0 .1\n", "cut off"),
        ("#\n1 0,1 0 1 0 1 0 .1 0\n", "line 2.*decimal points"),
        ("#\n2 .1 0 1 0 1 0 .1 0\n1 .1 0 1 0 1 0 .1 0\n", "line 3.*must rise"),
        ("#\n1 .1 0 1 0 1 0 .1 0\n1 .5 1.2 0 .2\n", "line 3.*unphysical"),
        ("#\n1 .1 0 1 0 1 0 .1 0\n1 .5 .2 0 -.2\n", "line 3.*unphysical"),
        (version_2().replace("\n50\n", "\n"), "reference impedance"),
        (version_2().replace("Frequencies] 1", "Frequencies] 3"), "promises 3"),
    ],
)
def test_a_bad_file_is_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


@needs_samples
@pytest.mark.parametrize(
    ("name", "hertz", "figure"),
    [("BFU520_05V0_010mA_NF_SP.s2p", 1e9, 0.965), ("ex_18.s2p", 4e9, 1.784)],
)
def test_real_files(name, hertz, figure):
    t_min, opt, rn = read((SAMPLES / "touchstone" / name).read_bytes()).noise_at(np.array([hertz]))
    assert decibels(1 + noise_at(0j, t_min, rn, opt) / 290) == pytest.approx([figure], abs=5e-4)
