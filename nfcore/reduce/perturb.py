"""Finds the uncertain options of any plugin, and makes copies with those options in error."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs

from nfcore.options.match import Match
from nfcore.options.quantity import Quantity
from nfcore.physics import Array

Path = tuple[str | int, ...]


class Uncertain(NamedTuple):
    """An uncertain value, and the attribute names and indexes that lead to it."""

    path: Path
    value: Quantity | Match


def find_uncertain(holder: Any, path: Path = ()) -> Iterator[Uncertain]:
    if isinstance(holder, Quantity | Match):
        if holder.standard is not None:
            yield Uncertain(path, holder)
    elif type(holder) is tuple:
        for index, each in enumerate(holder):
            yield from find_uncertain(each, (*path, index))
    elif attrs.has(type(holder)):
        for field in attrs.fields(type(holder)):
            yield from find_uncertain(getattr(holder, field.name), (*path, field.name))


def perturb(holder: Any, path: Path, deviate: Array) -> Any:
    """A copy of `holder` whose value at `path` is off by `deviate` standard deviations more."""
    if not path:
        total = deviate if holder.deviate is None else holder.deviate + deviate
        return _with(holder, "deviate", total)
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return (*holder[:step], perturb(holder[step], rest, deviate), *holder[step + 1 :])
    return _with(holder, step, perturb(getattr(holder, step), rest, deviate))


def _with(holder: Any, name: str, value: Any) -> Any:
    # Not attrs.evolve: a plugin's validators and converters expect what a recipe gives.
    changed = object.__new__(type(holder))
    for field in attrs.fields(type(holder)):
        kept = value if field.name == name else getattr(holder, field.name)
        object.__setattr__(changed, field.name, kept)
    return changed
