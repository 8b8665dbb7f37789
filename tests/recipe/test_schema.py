import os
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pytest

from support import RECIPES, cli


@pytest.fixture(scope="module")
def validator():
    schema = cli("schema").json
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_shipped_recipes_fit(validator):
    for path in RECIPES.glob("*.toml"):
        errors = validator.iter_errors(tomllib.loads(path.read_text("utf-8")))
        assert [error.message for error in errors] == [], path.name


@pytest.mark.parametrize(
    "recipe",
    [
        {"sourec": {}},
        {"source": {"use": "hp347"}},
        {"source": {"use": "hp346a", "pad": "20 dB"}},
        {"source": {"use": "hp346a", "enr": 5.2}},
        {"dut": {"input_match": {"swr": 1.5}}},
        {"sweep": {"points": 0}},
        {"measurements": [{"name": "a", "corrections": [{"use": "image", "convention": "x"}]}]},
    ],
)
def test_a_mistake_does_not(validator, recipe):
    assert not validator.is_valid(recipe)


def test_it_can_be_written_to_a_file():
    assert "#:schema s.json" in cli("schema", "-o", "s.json").out
    assert "hp346a" in Path("s.json").read_text()
    assert cli("schema", "-o", "s.json").status == 2


def test_the_shell_completes_commands():
    asking = {"_NFCORE_COMPLETE": "complete_bash", "COMP_WORDS": "nfcore re", "COMP_CWORD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "nfcore"],
        env=os.environ | asking,
        capture_output=True,
        text=True,
        check=True,
    )
    assert set(done.stdout.split()) == {"recipes", "report", "reprocess"}
