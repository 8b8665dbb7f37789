"""Writes a run file."""

import json
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

import h5py
import numpy as np

from nfcore.files.hdf5 import FORMAT
from nfcore.files.store import InputFile
from nfcore.model.finding import Finding
from nfcore.model.readings import Readings
from nfcore.model.result import RESULTS, UNCERTAIN, Measurement, Run
from nfcore.physics import Array
from nfcore.runfile.atomic import replacing
from nfcore.runfile.names import checksum, escape, unit_of

_CHUNK_BYTES = 1 << 22


def write_run(run: Run, path: Path) -> None:
    """Save `run` atomically. The file is built in memory, as HDF5 copes badly with a full disk."""
    with h5py.File(secrets.token_hex(8), "w", driver="core", backing_store=False) as file:
        _root(file, run)
        file.flush()
        image = file.id.get_file_image()
    with replacing(path) as temporary:
        temporary.write_bytes(image)


def _root(file: h5py.File, run: Run) -> None:
    _attributes(
        file,
        nfcore_format=FORMAT,
        title=run.title,
        created=run.created,
        simulated=np.uint8(run.simulated),
        complete=np.uint8(run.complete),
        reason=run.reason,
        verdict=run.verdict,
    )
    recipe = file.create_group("recipe")
    _bytes(recipe, "written", run.recipe.written)
    _bytes(recipe, "merged", run.recipe.merged.encode())
    _bytes(recipe, "resolved", run.recipe.resolved.encode())
    inputs = file.create_group("inputs")
    for name, found in run.recipe.inputs.items():
        embedded = isinstance(found, InputFile)
        dataset = _bytes(inputs, name, found.data if isinstance(found, InputFile) else b"")
        _attributes(dataset, sha256=found.sha256, size=found.size, embedded=np.uint8(embedded))
    provenance = file.create_group("provenance")
    _attributes(provenance, nfcore=run.provenance.get("nfcore"))
    _bytes(provenance, "json", json.dumps(run.provenance, indent=1).encode())
    _bytes(provenance, "traffic", run.traffic.encode(errors="replace"))
    if run.calibration:
        calibration = file.create_group("calibration")
        _readings(calibration, run.calibration)
        if run.calibration_source:
            scale = _scale(calibration, run.calibration.frequency_hz)
            _arrays(calibration.create_group("source"), run.calibration_source, scale)
    measurements = file.create_group("measurements")
    results = {measurement.name: measurement for measurement in run.measurements}
    for order, (name, readings) in enumerate(run.readings.items()):
        group = measurements.create_group(escape(name))
        _attributes(group, name=name, order=order)
        _readings(group, readings)
        if name in results:
            _measurement(group, results[name], simulated=run.simulated)


def _readings(parent: h5py.Group, readings: Readings) -> None:
    group = parent.create_group("readings")
    _attributes(group, unit=readings.unit, bandwidth_hz=readings.bandwidth_hz)
    scale = _scale(group, readings.frequency_hz)
    scale.attrs["sha256"] = checksum(readings.frequency_hz)
    repeat = _dataset(group, "repeat", np.arange(len(readings.hot)), "1")
    repeat.make_scale("repeat")
    power = "W" if readings.unit == "W" else "1"
    units = {"hot": power, "cold": power, "time": "s"}
    for name, values in readings.arrays().items():
        dataset = _dataset(group, escape(name), values, units.get(name) or unit_of(name), scale)
        dataset.dims[0].attach_scale(repeat)
        dataset.attrs["sha256"] = checksum(values)
    if readings.findings:
        _findings(group, readings.findings)


def _measurement(group: h5py.Group, result: Measurement, *, simulated: bool) -> None:
    results = group.create_group("results")
    _attributes(
        results,
        gain_kind=result.gain_kind,
        sideband=result.sideband,
        verdict=result.verdict,
        simulated=np.uint8(simulated),
    )
    arrays = {name: getattr(result, name) for name in (*RESULTS[1:], "lo_hz", "if_hz")}
    if result.gain_db is None:
        arrays["gain_db"] = np.full(result.frequency_hz.shape, np.nan)
    _arrays(results, arrays, _scale(results, result.frequency_hz))

    scale = _scale(group, result.frequency_hz)
    uncertainty = group.create_group("uncertainty")
    uncertainty.attrs["model"] = result.uncertainty.model
    for name in UNCERTAIN:
        if interval := getattr(result.uncertainty, name):
            part, unit = uncertainty.create_group(name), unit_of(name)
            ends = {end: getattr(interval, end) for end in ("standard", "low", "high")}
            _arrays(part, ends, scale, unit)
            _arrays(part.create_group("budget", track_order=True), interval.budget, scale, unit)
    corrections = group.create_group("corrections", track_order=True)
    _arrays(corrections, {"meter_db": result.meter_db}, scale)
    for effect in result.corrections:
        step = corrections.create_group(effect.key)
        step.attrs["use"] = effect.use
        _arrays(
            step, {"effect_db": effect.effect_db, "noise_figure_db": effect.noise_figure_db}, scale
        )
    _arrays(group.create_group("conditions"), _real_parts(result.conditions), scale)
    if result.limits:
        limits = group.create_group("limits")
        _arrays(limits, {"verdict": result.point_verdicts}, scale)
        for name, (least, most) in result.limits.items():
            _arrays(limits.create_group(name), {"min": least, "max": most}, scale, unit_of(name))
    _findings(group, result.findings)


def _real_parts(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Complex arrays as two real ones, which every reader of HDF5 takes."""
    parts: dict[str, Array] = {}
    for name, values in arrays.items():
        if np.iscomplexobj(values):
            parts |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
        else:
            parts[name] = values
    return parts


def _findings(parent: h5py.Group, findings: Iterable[Finding]) -> None:
    group = parent.create_group("findings", track_order=True)
    for index, finding in enumerate(findings):
        dataset = _dataset(group, str(index), finding.frequency_hz, "Hz")
        _attributes(dataset, code=finding.code, severity=finding.severity, message=finding.message)


def _attributes(holder: h5py.HLObject, **values: object) -> None:
    for name, value in values.items():
        if isinstance(value, str):
            value = value.encode(errors="replace").decode().replace("\0", "\ufffd")
        if value is not None:
            holder.attrs[name] = value


def _scale(group: h5py.Group, frequency_hz: Array) -> h5py.Dataset:
    scale = _dataset(group, "frequency_hz", frequency_hz, "Hz")
    scale.make_scale("frequency_hz")
    return scale


def _arrays(
    group: h5py.Group,
    arrays: Mapping[str, Array | None],
    scale: h5py.Dataset,
    unit: str | None = None,
) -> None:
    for name, values in arrays.items():
        if values is not None:
            _dataset(group, escape(name), values, unit or unit_of(name), scale)


def _bytes(group: h5py.Group, name: str, data: bytes) -> h5py.Dataset:
    values = np.frombuffer(data, np.uint8)
    dataset = _dataset(group, name, values, "bytes")
    dataset.attrs["sha256"] = checksum(values)
    return dataset


def _dataset(
    group: h5py.Group, name: str, values: Array, unit: str, scale: h5py.Dataset | None = None
) -> h5py.Dataset:
    chunks = (values.shape if values.nbytes <= _CHUNK_BYTES else True) if values.size else None
    dataset = group.create_dataset(name, data=values, chunks=chunks, fletcher32=bool(chunks))
    dataset.attrs["units"] = unit
    if scale is not None:
        dataset.dims[values.ndim - 1].attach_scale(scale)
    return dataset
