"""Every shipped recipe can be copied out and simulated."""

import pytest

from support import RECIPES, cli


@pytest.mark.parametrize("name", sorted(path.stem for path in RECIPES.glob("*.toml")))
def test_shipped_recipe_simulates(name):
    assert cli("new", "recipe", "copy", "--from", name).status == 0
    done = cli("run", "copy.toml", "--simulate", "--yes", "--json")
    assert done.status == 0, done.err
    assert done.json["simulated"] is True
    assert done.json["complete"] is True
    for measurement in done.json["measurements"]:
        assert None not in measurement["noise_figure_db"]
