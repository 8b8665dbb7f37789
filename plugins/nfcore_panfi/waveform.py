"""A recorded voltage, from a sound file or a table, in blocks."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import nfcore
from nfcore import Array, InputError

_SOUND = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"FORM")
_SHORT_DATA = re.compile(r"^\s*(?:data|SSND) : (\d+) \(should be (\d+)\)", re.MULTILINE)
_UNKNOWN_LENGTH = 0x7FFF0000
"""From here up, a length is the placeholder of a program that wrote to a pipe."""
_TIME, _CHOPPER = re.compile("(t|time|zeit|seconds?)(_.*)?"), re.compile("chop|sync|trig|clock")
_MAX_TABLE_BYTES = 200_000_000


class Waveform(NamedTuple):
    """`read(start, stop)` gives samples with axes (time, channel)."""

    name: str
    rate_hz: float
    length: int
    channels: int
    read: Callable[[int, int], Array]
    full_scale: float = np.inf
    detector: int = 0
    """The first channel that is not named as the chopper's."""

    def blocks(self, size: int) -> Iterator[tuple[int, Array]]:
        """Each block and its start. They are of one size, from `size` up to twice that."""
        count = max(1, self.length // size)
        for index in range(count):
            start, stop = (self.length * edge // count for edge in (index, index + 1))
            samples = self.read(start, stop)
            if len(samples) < stop - start:
                raise InputError(f"{self.name} is cut off. Copy or record it again.")
            if not np.isfinite(samples).all():
                raise InputError(
                    f"{self.name} holds samples that are not numbers. Record it again."
                )
            yield start, samples


def open_waveform(recording: nfcore.Recording, sample_rate: float | None) -> Waveform:
    name, path = recording.name, recording.path
    assert path is not None
    try:
        with path.open("rb") as stream:
            magic = stream.read(4)
        if not magic:
            raise InputError(f"{name} is empty. Record it again.")
        if magic in _SOUND:
            return _sound(name, path)
        if recording.size > _MAX_TABLE_BYTES:
            raise InputError(f"{name} is over the limit of 200 MB for a table. Save it as WAV.")
        return _table(nfcore.InputFile(name, path.read_bytes()), sample_rate)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None


def _sound(name: str, path: Path) -> Waveform:
    import soundfile

    def damaged(error: Exception) -> InputError:
        cause = str(getattr(error, "error_string", error)).rstrip(".")
        return InputError(f"{name} is cut off or damaged ({cause}). Copy or record it again.")

    def read(start: int, stop: int) -> Array:
        try:
            return np.asarray(soundfile.read(path, start=start, stop=stop, always_2d=True)[0])
        except soundfile.SoundFileError as error:
            raise damaged(error) from None

    try:
        info = soundfile.info(path)
    except soundfile.SoundFileError as error:
        raise damaged(error) from None
    short = _SHORT_DATA.search(info.extra_info)
    if short and int(short[2]) < int(short[1]) < _UNKNOWN_LENGTH:
        raise InputError(
            f"{name} is cut off: it holds {int(short[2]):,} of the {int(short[1]):,} bytes that "
            "its header promises. Copy or record it again."
        )
    floating = info.subtype in ("FLOAT", "DOUBLE")
    if not (floating or info.subtype.startswith("PCM")):
        raise InputError(f"{name} is compressed ({info.subtype}). Record it as plain PCM.")
    full_scale = np.inf if floating else 127 / 128 if info.subtype.endswith("8") else 0.9999
    return Waveform(name, info.samplerate, info.frames, info.channels, read, full_scale)


def _table(file: nfcore.InputFile, sample_rate: float | None) -> Waveform:
    try:
        table = nfcore.Table(file)
    except InputError as error:
        raise InputError(
            f"{error} A recording is a WAV file, or a table of time, detector and maybe chopper."
        ) from None
    first = next((c for c in table.numeric if _TIME.fullmatch(table.names[c])), table.numeric[0])
    others = [column for column in table.numeric if column != first]
    plain = (at for at, column in enumerate(others) if not _CHOPPER.search(table.names[column]))
    # Only the ratio of voltages counts, and a wrong unit of time would find no chopping.
    samples = np.column_stack([table.values(column, "V", "V") for column in others])
    if sample_rate is None:
        seconds = table.values(first, "s", "s")
        step = (seconds[-1] - seconds[0]) / max(len(seconds) - 1, 1)
        if not step > 0:
            raise InputError(f"{file.name}: {table.titles([first])} must be the time, and rise.")
        jump = np.abs(np.diff(seconds, prepend=seconds[0] - step) - step)
        table.require(
            first,
            jump <= 0.6 * step,
            "breaks the even steps of time. If the times are only rounded, give sample_rate.",
        )
        sample_rate = 1 / step
    return Waveform(
        file.name,
        sample_rate,
        len(samples),
        len(others),
        lambda start, stop: samples[start:stop],
        detector=next(plain, 0),
    )
