"""The fuzzers' seeds, and each input with which a fuzzer got past nfcore's own errors."""

import contextlib

import pytest

import nfcore
from fuzz_targets import SEEDS, recipes, touchstone

FINDS = [(touchstone, b"#\n1 0 0 1 0 1 0 0 0\n[Matrix Format] Upper\n2 0 0 1 0 0 0\n")]


@pytest.mark.parametrize(("target", "data"), FINDS)
def test_a_find_is_refused_in_nfcores_own_words(target, data):
    with pytest.raises(nfcore.InputError, match="line 3"):
        target(data)


def refused(target, inputs):
    """How many of the inputs are refused. Any other exception fails the test."""
    taken = 0
    for data in inputs:
        with contextlib.suppress(nfcore.NfcoreError):
            target(data)
            taken += 1
    return len(inputs) - taken


@pytest.mark.parametrize("target", SEEDS, ids=lambda target: target.__name__)
def test_each_seed_cut_short_gives_only_our_own_errors(target):
    cuts = [
        seed[:end]
        for seed in SEEDS[target][:4]
        for end in range(len(seed), 0, -max(1, len(seed) // 12))
    ]
    assert refused(target, cuts) < len(cuts)


def test_recipes_with_values_swapped_give_only_our_own_errors():
    assert 0 < refused(recipes, [b"\0%d" % index for index in range(150)]) < 150
