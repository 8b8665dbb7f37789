"""An HDF5 group as a run file writes it: units, dimension scales and checksums throughout."""

from collections.abc import Mapping
from typing import Any, final

import h5py
import numpy as np

from nfcore.files.checksums import checksum, describe, seal
from nfcore.physics import Array
from nfcore.runfile.names import escape, unit_of

_CHUNK_BYTES = 1 << 22


@final
class SealedGroup:
    """Notes all that is written to a group, so that `seal` need not read it back."""

    def __init__(self, group: h5py.Group, **attributes: object) -> None:
        self._group, self._attributes = group, _write_attributes(group, attributes)
        self._members: dict[str, list[Any] | None] = {}
        self._groups: list[SealedGroup] = []

    def group(
        self, member: str, /, *, ordered: bool = False, **attributes: object
    ) -> "SealedGroup":
        made = SealedGroup(self._group.create_group(member, track_order=ordered), **attributes)
        self._members[member] = None
        self._groups.append(made)
        return made

    def array(
        self, member: str, values: Array, unit: str, *scales: h5py.Dataset, **attributes: object
    ) -> h5py.Dataset:
        chunks = (values.shape if values.nbytes <= _CHUNK_BYTES else True) if values.size else None
        dataset = self._group.create_dataset(
            member, data=values, chunks=chunks, fletcher32=bool(chunks)
        )
        written = _write_attributes(
            dataset, {"units": unit, "sha256": checksum(values)} | attributes
        )
        for axis, scale in enumerate(scales):
            h5py.h5ds.attach_scale(dataset.id, scale.id, axis)
        self._members[member] = describe(values, written)
        return dataset

    def arrays(
        self, arrays: Mapping[str, Array | None], scale: h5py.Dataset, unit: str | None = None
    ) -> None:
        """Arrays against frequency, each in `unit` or else in the unit that its name ends in."""
        for name, values in arrays.items():
            if values is not None:
                self.array(escape(name), values, unit or unit_of(name), scale)

    def scale(self, member: str, values: Array) -> h5py.Dataset:
        dataset = self.array(member, values, unit_of(member))
        dataset.make_scale(member)
        return dataset

    def data(self, member: str, data: bytes, **attributes: object) -> None:
        self.array(member, np.frombuffer(data, np.uint8), "bytes", **attributes)

    def seal(self) -> None:
        """Give this group, and each below it, its checksum."""
        self._group.attrs["sha256"] = seal(self._attributes, self._members)
        for group in self._groups:
            group.seal()


def _write_attributes(holder: h5py.HLObject, given: Mapping[str, object]) -> dict[str, Any]:
    """Write those that are not None, and return them as they will be read."""
    written: dict[str, Any] = {}
    for name, value in given.items():
        if isinstance(value, str):
            value = str(value).encode(errors="replace").decode().replace("\0", "\ufffd")
        elif isinstance(value, bool):
            value = np.uint8(value)  # h5py would write an enumeration, which netCDF readers lack.
        if value is not None:
            holder.attrs[name] = value
            written[name] = value.item() if isinstance(value, np.generic) else value
    return written
