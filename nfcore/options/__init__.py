"""Declares the options of a plugin.

Each function makes a field of a frozen attrs class. That one declaration gives the recipe key,
its checks, its help text, its schema, its record in the run file and, for a `quantity`, its line
in the uncertainty budget. A `default` is written as a recipe would write it; with `default=None`
the option may be left out, and with no default it is required.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import attrs

from nfcore.errors import InputError
from nfcore.options import kinds
from nfcore.options.reader import OPTION, Declaration, Kind, OptionReader, Refused, declarations

__all__ = [
    "choice",
    "custom",
    "file",
    "flag",
    "integer",
    "loss",
    "match",
    "number",
    "quantity",
    "recording",
    "replace",
    "section",
    "text",
    "two_port",
    "uncertainty",
]

T = TypeVar("T")
_REQUIRED: Any = attrs.NOTHING


def quantity(
    unit: str,
    help: str,
    *,
    default: Any = _REQUIRED,
    minimum: float | None = None,
    maximum: float | None = None,
) -> Any:
    """A `Quantity` in `unit` ("dB", "K", "s", ...): one value, a list or a file, maybe with ±."""
    return declare(kinds.quantity(unit, minimum, maximum, network=False), help, default)


def loss(help: str, *, default: Any = _REQUIRED) -> Any:
    """A `Quantity` in dB that is not negative, and may also be given as a `.s2p` file."""
    return declare(kinds.quantity("dB", 0, None, network=True), help, default)


def uncertainty(unit: str, help: str, *, default: Any = _REQUIRED) -> Any:
    """An uncertainty alone, as a `Quantity` about zero."""
    return declare(kinds.uncertainty(unit), help, default)


def number(
    unit: str,
    help: str,
    *,
    default: Any = _REQUIRED,
    minimum: float | None = None,
    maximum: float | None = None,
) -> Any:
    """An exact float in `unit`, for a setting such as a bandwidth; "" for no unit."""
    return declare(kinds.number(unit, minimum, maximum), help, default)


def integer(
    help: str, *, default: Any = _REQUIRED, minimum: int = 0, maximum: int = 2**63 - 1
) -> Any:
    """A whole number."""
    return declare(kinds.integer(minimum, maximum), help, default)


def choice(words: Sequence[str], help: str, *, default: Any = _REQUIRED) -> Any:
    """One of `words`, in any letter case."""
    return declare(kinds.choice(words), help, default)


def flag(help: str, *, default: Any = False) -> Any:
    """True or false."""
    return declare(kinds.FLAG, help, default)


def text(help: str, *, default: Any = _REQUIRED) -> Any:
    """Free text."""
    return declare(kinds.TEXT, help, default)


def match(help: str, *, default: Any = _REQUIRED, passive: bool = True) -> Any:
    """A `Match`. One that is not `passive` may be larger than 1."""
    return declare(kinds.match(passive=passive), help, default)


def file(help: str, *, default: Any = _REQUIRED) -> Any:
    """An `InputFile`, of which the run file keeps a copy."""
    return declare(kinds.FILE, help, default)


def recording(help: str, *, default: Any = _REQUIRED) -> Any:
    """A `Recording`: a large file to stream, of which the run file keeps hash and size."""
    return declare(kinds.RECORDING, help, default)


def two_port(help: str, *, default: Any = _REQUIRED) -> Any:
    """A `Network` from a two-port Touchstone file."""
    return declare(kinds.TWO_PORT, help, default)


def section(cls: type, help: str, *, default: Any = _REQUIRED) -> Any:
    """A table of further options, declared by the attrs class `cls`."""
    return declare(kinds.section(cls), help, default)


def custom(
    parse: Callable[[Any, OptionReader], Any],
    label: str,
    help: str,
    *,
    default: Any = _REQUIRED,
    write: Callable[[Any], Any] | None = None,
) -> Any:
    """Whatever `parse(value, reader)` returns; it raises `InputError` for a bad value.

    `label` names the form in help texts. `write` turns the result back into plain TOML values,
    for the run file's record, where it is not one already.
    """
    return declare(Kind(parse, label, {}, write), help, default)


def replace(plugin: T, **written: Any) -> T:
    """A copy of `plugin` with some options set, each written as a recipe would write it."""
    declared = declarations(type(plugin))
    parsed = {name: _parse(declared[name].kind, name, raw) for name, raw in written.items()}
    return attrs.evolve(plugin, **parsed)  # type: ignore[misc]


def declare(kind: Kind, help: str, default: Any = _REQUIRED) -> Any:
    """The attrs field for an option of any kind."""
    made = default
    if default is not None and default is not _REQUIRED:
        made = attrs.Factory(lambda: _parse(kind, "default", default))
    return attrs.field(
        default=made, kw_only=True, metadata={OPTION: Declaration(kind, help, default)}
    )


def _parse(kind: Kind, name: str, raw: object) -> Any:
    reader = OptionReader().at(name)
    with suppress(Refused):
        value = reader.attempt(kind.parse, raw)
    if reader.faults:
        raise InputError(*reader.faults)
    return value
