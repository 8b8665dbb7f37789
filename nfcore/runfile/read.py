"""Reads a run file, with no need of the plugins that made it."""

import json
from os import PathLike
from pathlib import Path

from nfcore.files.hdf5 import Group, open_run_file
from nfcore.files.store import InputFile, Recording
from nfcore.model.finding import Finding
from nfcore.model.readings import Readings
from nfcore.model.result import RESULTS, UNCERTAIN, Effect, Measurement, RecipeRecord, Run
from nfcore.model.uncertainty import Interval, Uncertainty
from nfcore.physics import Array
from nfcore.runfile.names import unescape


def open_run(path: str | PathLike[str]) -> Run:
    """The run saved at `path`."""
    with open_run_file(Path(path), str(path)) as root:
        return read_run(root, Path(path))


def read_run(root: Group, path: Path, *, results: bool = True) -> Run:
    """The run under `root`; without `results`, only what they are made from."""
    parent = root.group("measurements")
    groups = {unescape(member): parent.group(member) for member in parent}
    groups = dict(sorted(groups.items(), key=lambda item: int(item[1].attribute("order", 0))))
    calibration = root.group("calibration") if "calibration" in root else None
    has_source = calibration is not None and "source" in calibration
    provenance = root.group("provenance")
    return Run(
        title=str(root.attribute("title", "")),
        created=str(root.attribute("created")),
        simulated=bool(root.attribute("simulated")),
        reason=None if root.attribute("complete") else str(root.attribute("reason", "unknown")),
        recipe=_recipe(root),
        provenance=dict(json.loads(provenance.text("json"))),
        traffic=provenance.text("traffic"),
        calibration=calibration and _readings(calibration.group("readings")),
        calibration_source=_arrays(calibration.group("source"))
        if calibration and has_source
        else {},
        readings={name: _readings(group.group("readings")) for name, group in groups.items()},
        measurements=tuple(
            _measurement(name, group)
            for name, group in groups.items()
            if results and "results" in group
        ),
        path=path,
    )


def _recipe(root: Group) -> RecipeRecord:
    recipe, stored = root.group("recipe"), root.group("inputs")
    inputs: dict[str, InputFile | Recording] = {}
    for name in stored:
        if stored.array_attribute(name, "embedded"):
            inputs[name] = InputFile(name, stored.data(name))
        else:
            size, sha256 = (stored.array_attribute(name, key) for key in ("size", "sha256"))
            inputs[name] = Recording(name, None, int(size), str(sha256))
    return RecipeRecord(
        written=recipe.data("written"),
        merged=recipe.text("merged"),
        resolved=recipe.text("resolved"),
        inputs=inputs,
    )


def _arrays(group: Group, skip: tuple[str, ...] = ()) -> dict[str, Array]:
    return {unescape(name): group.array(name) for name in group if name not in skip}


def _readings(group: Group) -> Readings:
    arrays = _arrays(group, skip=("findings", "repeat"))
    return Readings.from_arrays(
        arrays,
        frequency_hz=arrays["frequency_hz"],
        unit=group.attribute("unit"),
        bandwidth_hz=group.attribute("bandwidth_hz"),
        findings=_findings(group),
    )


def _findings(parent: Group) -> tuple[Finding, ...]:
    if "findings" not in parent:
        return ()
    group = parent.group("findings")
    return tuple(
        Finding(
            str(group.array_attribute(name, "code")),
            "info" if group.array_attribute(name, "severity") == "info" else "warning",
            str(group.array_attribute(name, "message")),
            group.array(name),
        )
        for name in sorted(group, key=int)
    )


def _measurement(name: str, group: Group) -> Measurement:
    results, corrections = group.group("results"), group.group("corrections")
    stored = _arrays(results)
    arrays = {key: stored[key] for key in RESULTS} | {k: stored.get(k) for k in ("lo_hz", "if_hz")}
    gain_kind = results.attribute("gain_kind")
    limits = group.group("limits") if "limits" in group else None
    return Measurement(
        name=name,
        **arrays | ({} if gain_kind else {"gain_db": None}),  # type: ignore[arg-type]
        gain_kind=gain_kind,
        sideband=results.attribute("sideband"),
        verdict=results.attribute("verdict"),
        uncertainty=_uncertainty(group.group("uncertainty")),
        findings=_findings(group),
        meter_db=corrections.array("meter_db"),
        corrections=tuple(
            _effect(key, corrections.group(key)) for key in corrections if key != "meter_db"
        ),
        conditions=_conditions(_arrays(group.group("conditions"))),
        limits={
            key: (limits.group(key).array("min"), limits.group(key).array("max"))
            for key in UNCERTAIN
            if limits is not None and key in limits
        },
        point_verdicts=limits and limits.array("verdict"),
    )


def _effect(key: str, group: Group) -> Effect:
    use = str(group.attribute("use"))
    return Effect(key, use, group.array("effect_db"), group.array("noise_figure_db"))


def _uncertainty(group: Group) -> Uncertainty:
    def interval(name: str) -> Interval:
        part = group.group(name)
        ends = (part.array(end) for end in ("standard", "low", "high"))
        return Interval(*ends, _arrays(part.group("budget")))  # type: ignore[call-arg, arg-type]

    return Uncertainty(
        model=str(group.attribute("model")),
        noise_figure_db=interval("noise_figure_db"),
        noise_temperature_k=interval("noise_temperature_k"),
        gain_db=interval("gain_db") if "gain_db" in group else None,
    )


def _conditions(arrays: dict[str, Array]) -> dict[str, Array]:
    joined = {}
    for name, values in arrays.items():
        if name.endswith("_real"):
            joined[name[:-5]] = values + 1j * arrays[f"{name[:-5]}_imag"]
        elif not name.endswith("_imag"):
            joined[name] = values
    return joined
