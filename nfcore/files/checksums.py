"""The SHA-256 that each array and each group of a run file carries, and their audit.

They show that a file is as nfcore wrote it. They are no signature: anyone can make new ones.
"""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from nfcore.files.hdf5 import DamagedArray, Dataset, Group
from nfcore.physics import Array


def checksum(values: Array) -> str:
    """The SHA-256 of an array's little-endian bytes, in C order."""
    little = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return hashlib.sha256(little.tobytes()).hexdigest()


def describe(array: Array | Dataset, attributes: Mapping[str, Any]) -> list[Any]:
    """An array as the seal of its group takes it."""
    return [f"{array.dtype.kind}{array.dtype.itemsize}", list(array.shape), dict(attributes)]


def seal(attributes: Mapping[str, Any], members: Mapping[str, list[Any] | None]) -> str:
    """The SHA-256 of a group's other attributes and of what it holds. A subgroup is None."""
    own = {name: value for name, value in attributes.items() if name != "sha256"}
    return hashlib.sha256(json.dumps([own, members], sort_keys=True).encode()).hexdigest()


def audit(group: Group, skip: Collection[str] = ()) -> Iterator[str]:
    """Each change to `group` since it was written, but for the groups at the paths in `skip`."""
    members: dict[str, list[Any] | None] = {}
    for name in group:
        if f"{group.path}/{name}" in skip:
            members[name] = None
        elif isinstance(member := group.member(name), Group):
            members[name] = None
            yield from audit(member, skip)
        else:
            members[name] = describe(member, member.attributes)
            if not _is_intact(member):
                yield f"{member.path} does not match its checksum"
    if seal(group.attributes, members) != group.attribute("sha256"):
        yield f"{group.path or '/'} has other attributes or members than it was written with"


def _is_intact(dataset: Dataset) -> bool:
    try:
        values = dataset.read()
    except DamagedArray:
        return False
    if dataset.attribute("embedded") == 0:  # The checksum is that of a recording, kept elsewhere.
        return not values.size
    return bool(checksum(values) == dataset.attribute("sha256"))
