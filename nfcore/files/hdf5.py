"""Opens a run file that may come from anywhere, and reads nothing outside it."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, final

import h5py
import numpy as np

from nfcore.errors import InputError
from nfcore.files.text import excerpt
from nfcore.physics import Array

FORMAT = 1
_MAX_DEPTH = 8


@contextmanager
def open_run_file(source: Path | bytes, name: str) -> Iterator["Group"]:
    """The root of a run file. Damage met while it is open becomes an `InputError`."""
    if isinstance(source, Path) and not source.is_file():
        raise InputError(f"{name} was not found. Check the path.")
    try:
        with h5py.File(io.BytesIO(source) if isinstance(source, bytes) else source, "r") as file:
            version = file.attrs.get("nfcore_format")
            if not isinstance(version, int | np.integer):
                raise InputError(f"{name} is an HDF5 file, but not a run file made by nfcore.")
            if version != FORMAT:
                raise InputError(
                    f"{name} is in run file format {version}, and this nfcore reads format "
                    f"{FORMAT}. Upgrade nfcore."
                )
            yield Group(file, name, file.id.get_filesize())
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError) as error:
        raise InputError(
            f"{name} is cut off, damaged or not a run file ({excerpt(error, 120)}). "
            "Use another copy of it."
        ) from None


@final
class Group:
    """A group whose members are checked as they are opened: no link out, no absurd size."""

    def __init__(self, group: h5py.Group, file_name: str, file_size: int, depth: int = 0) -> None:
        self._group, self._file_name, self._file_size = group, file_name, file_size
        self._depth = depth

    def __contains__(self, name: str) -> bool:
        return bool(self._group.id.links.exists(name.encode()))

    def __iter__(self) -> Iterator[str]:
        yield from self._group

    def attribute(self, name: str, default: Any = None) -> Any:
        value = self._group.attrs.get(name, default)
        return value.item() if isinstance(value, np.generic) else value

    def group(self, name: str) -> "Group":
        member = self._member(name)
        if not isinstance(member, h5py.Group) or self._depth > _MAX_DEPTH:
            raise self._refuse(name, "is not the group that it should be")
        return Group(member, self._file_name, self._file_size, self._depth + 1)

    def array(self, name: str) -> Array:
        return np.asarray(self._dataset(name)[()])

    def array_attribute(self, name: str, attribute: str) -> Any:
        value = self._dataset(name).attrs.get(attribute)
        return value.item() if isinstance(value, np.generic) else value

    def data(self, name: str) -> bytes:
        return self.array(name).tobytes()

    def text(self, name: str) -> str:
        return self.data(name).decode("utf-8")

    def _member(self, name: str) -> Any:
        if "/" in name or name not in self:
            raise self._refuse(name, "is missing")
        if self._group.id.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
            raise self._refuse(name, "is a link, which a run file never holds")
        return self._group[name]

    def _dataset(self, name: str) -> h5py.Dataset:
        member = self._member(name)
        if not isinstance(member, h5py.Dataset) or member.dtype.kind not in "fiubS":
            raise self._refuse(name, "is not an array of numbers")
        if member.is_virtual or member.external:
            raise self._refuse(name, "keeps its data in another file, which a run file never does")
        # Run files are not compressed, so no array is larger than its file; allow for a repack.
        if member.nbytes > min(20 * self._file_size, self._file_size + 200_000_000):
            raise self._refuse(name, f"claims {member.nbytes / 1e6:.0f} MB, more than the file has")
        return member

    def _refuse(self, name: str, complaint: str) -> InputError:
        path = f"{self._group.name.rstrip('/')}/{name}"
        return InputError(f"{self._file_name}: {excerpt(path, 120)} {complaint}. It is not read.")
