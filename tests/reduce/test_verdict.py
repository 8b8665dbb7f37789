import pytest

from benches import SECOND_STAGE, friis_row, reduce, source, write_readings
from support import cli, write_recipe

AT_MOST_2_DB = {"noise_figure": {"max": "2.0 dB"}}


def verdict(figure, expanded=0.2, **limits):
    row = friis_row(figure=figure, gain=80)
    return reduce([row], source=source(f"15 ± {expanded} dB"), limits=AT_MOST_2_DB | limits).verdict


@pytest.mark.parametrize(("expanded", "edge"), [(0.5, 1.5), (0.2, 1.8)])
def test_guard_bands(expanded, edge):
    assert verdict(edge - 0.001, expanded) == "pass"
    assert verdict(edge + 0.001, expanded) == "indeterminate"
    assert verdict(2 + expanded - 0.001, expanded) == "indeterminate"
    assert verdict(2 + expanded + 0.001, expanded) == "fail"


def test_a_simple_decision_has_no_guard_band():
    assert [verdict(figure, decision="simple") for figure in (1.99, 2.01)] == ["pass", "fail"]


def test_limits_against_frequency_and_on_gain_and_temperature():
    rows = [friis_row(hertz, figure=2, gain=20) for hertz in (1e9, 2e9, 3e9)]
    sloped = {"noise_figure": {"max": [["1 GHz", "3 dB"], ["3 GHz", "1.5 dB"]]}}
    assert list(reduce(rows, corrections=[SECOND_STAGE], limits=sloped).point_verdicts) == [0, 0, 2]
    for limits, expected in (
        ({"gain": {"min": "18 dB", "max": "22 dB"}}, "pass"),
        ({"gain": {"min": "21 dB"}}, "fail"),
        ({"noise_temperature": {"max": "160 K"}}, "fail"),
    ):
        assert reduce(rows, corrections=[SECOND_STAGE], limits=limits).verdict == expected


@pytest.mark.parametrize("decision", ["guarded", "simple"])
def test_a_point_with_no_answer_never_passes(decision):
    rows = [friis_row(figure=1), [2e9, 1e-12, 1e-12, 2e-12, 1e-12]]
    assert reduce(rows, limits=AT_MOST_2_DB | {"decision": decision}).verdict == "indeterminate"


@pytest.mark.parametrize(
    ("figure", "word", "status"), [(1, "pass", 0), (1.9, "indeterminate", 1), (3, "fail", 1)]
)
def test_exit_status(figure, word, status):
    saved = write_readings([friis_row(figure=figure, gain=60)])
    done = cli(
        "run",
        write_recipe(source=source("15 ± 0.2 dB"), receiver=saved, limits=AT_MOST_2_DB),
        "--json",
    )
    assert (done.status, done.json["verdict"], done.json["measurements"][0]["verdict"]) == (
        status,
        word,
        word,
    )
    assert word.upper() in cli("show", "recipe.h5").out
