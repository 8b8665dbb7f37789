import pytest

from support import cli, write_recipe


@pytest.fixture
def run():
    """`nfcore run` with a PANFI at 432 MHz, and a 5 dB source at 290 K unless others are given."""

    def run(*arguments, stdin="", source=None, tables=None, **receiver):
        recipe = write_recipe(
            source={"use": "enr-table", "enr": "5 dB", "temperature": "290 K"} | (source or {}),
            receiver={"use": "panfi", **receiver},
            **{"sweep": {"frequencies": ["432 MHz"]}} | (tables or {}),
        )
        return cli("run", recipe, "--json", "--yes", "--force", *arguments, stdin=stdin)

    return run


@pytest.fixture
def measure(run):
    """The same, for a run that must succeed: its one measurement, with findings by code."""

    def measure(*arguments, **options):
        done = run(*arguments, **options)
        assert done.status == 0, done.err
        (found,) = done.json["measurements"]
        return found | {
            "figure": found["noise_figure_db"][0],
            "budget": {
                k: v[0] for k, v in found["uncertainty"]["noise_figure_db"]["budget"].items()
            },
            "findings": {each["code"]: each["message"] for each in found["findings"]},
            "err": done.err,
        }

    return measure
