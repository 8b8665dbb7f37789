"""Loads a recipe and finds every fault in it, without touching hardware."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nfcore.errors import InputError
from nfcore.files.store import FileStore
from nfcore.model.setup import Setup
from nfcore.options.reader import OptionReader, Section
from nfcore.physics import Array
from nfcore.recipe.build import Builder, Recipe
from nfcore.recipe.document import apply_settings, read_document
from nfcore.recipe.rules import calibrating_setup, calibration_faults, setup_faults
from nfcore.reduce.function import rehearse
from nfcore.registry import Registry


def load_recipe(
    path: Path, registry: Registry, settings: Iterable[str] = (), *, simulated: bool = False
) -> Recipe:
    """The recipe at `path`, fit to be run; or an `InputError` that lists all that is wrong."""
    files = FileStore()
    document, written = read_document(path, files)
    return build_recipe(
        apply_settings(document, settings), written, str(path), files, registry, simulated=simulated
    )


def build_recipe(
    document: Section,
    written: bytes,
    name: str,
    files: FileStore,
    registry: Registry,
    *,
    simulated: bool = False,
    stored_hz: Mapping[str, Array] | None = None,
) -> Recipe:
    """As `load_recipe`, from tables. With `stored_hz`, for a run's own readings at those points."""
    builder = Builder(name, files, registry, stored_hz, simulated=simulated)
    recipe = builder.build(document, written, Path(name).stem)
    inspections = [
        _Inspection(setup, origins, builder, registry)
        for setup, origins in zip(recipe.setups, recipe.origins, strict=True)
    ]
    acquiring = stored_hz is None
    for inspection in inspections:
        inspection.tables(real_readings=acquiring and not simulated)
    if not builder.root.faults:
        owner = calibrating_setup(recipe.setups, simulated=simulated) if acquiring else None
        for inspection in inspections:
            inspection.whole(owner, simulated=simulated, on_bench=simulated and acquiring)
    if builder.root.faults:
        raise InputError(*builder.root.faults)
    registry.warn_of_failures()
    return recipe


class _Inspection:
    """Looks for faults in one setup, and notes each under the table that is to blame."""

    def __init__(
        self,
        setup: Setup,
        origins: dict[str, tuple[OptionReader, Any]],
        builder: Builder,
        registry: Registry,
    ) -> None:
        self._setup, self._origins, self._registry = setup, origins, registry
        self._root, self._doubtful = builder.root, builder.doubtful

    def tables(self, *, real_readings: bool) -> None:
        setup, bands = self._setup, None
        for key, error in setup_faults(setup):
            self._note(key, error)
        with self._noting("dut"):
            bands = setup.bands
            setup.dut.ports(bands)
        if bands is None:
            return
        with self._noting("source"):
            setup.source.emit(bands.signal_hz)
        if setup.calibrates:
            with self._noting("calibration_source" if setup.calibration_source else "source"):
                self._calibration_source_covers(bands.output_hz)
        for key, plugin in setup.plugins():
            with self._noting(key):
                errors = list(plugin.faults(setup))
                if real_readings and plugin is setup.receiver:
                    errors += setup.receiver.reading_faults(setup)
                if real_readings and setup.receiver.live and setup.switch and key == "switch":
                    errors += setup.switch.reading_faults(setup)
                for error in errors:
                    self._note(key, error)

    def whole(self, owner: Setup | None, *, simulated: bool, on_bench: bool) -> None:
        setup = self._setup
        for key, error in calibration_faults(setup, owner, simulated=simulated):
            self._note(key, error)
        with self._noting(""):
            rehearse(setup)
        if on_bench and not self._root.faults:
            from nfcore.simulation.hardware import Hardware

            with self._noting("simulation"):
                ends = setup.frequency_hz[:: max(1, (len(setup.frequency_hz) - 1) // 1000)]
                for hertz in (ends, setup.frequency_hz[-1:]):
                    Hardware(setup, 0).temperature(hertz, hot=True, calibration=False)

    def _calibration_source_covers(self, output_hz: Array) -> None:
        setup = self._setup
        try:
            (setup.calibration_source or setup.source).emit(output_hz)
        except InputError as error:
            if not setup.dut.converts:
                raise
            raise InputError(
                f"{error} A converter is calibrated at its IF: a [calibration_source] may cover it."
            ) from None

    @contextmanager
    def _noting(self, key: str) -> Iterator[None]:
        try:
            with self._registry.blame(dict(self._setup.plugins()).get(key), InputError):
                yield
        except InputError as error:
            self._note(key, error)

    def _note(self, key: str, error: InputError) -> None:
        if any(fault.endswith(f": {error}") for fault in self._root.faults) and "covers" in str(
            error
        ):
            return  # A table that falls short was already named by its own key.
        if self._doubtful & {getattr(error, "option", ""), *re.findall(r"[\w-]+", str(error))}:
            return
        reader, table = self._origins.get(key, (self._root, None))
        if not key:
            named = [each for each, curve in self._root.curves if str(error).startswith(curve.name)]
            reader = named[0] if len(named) == 1 else reader
        reader.note(error, table)
