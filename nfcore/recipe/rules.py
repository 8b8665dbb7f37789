"""Faults that lie between a recipe's tables, each of which is right by itself."""

from collections.abc import Iterator

import numpy as np

from nfcore.errors import InputError, OptionError
from nfcore.model.setup import Setup
from nfcore.physics import find_frequencies, format_frequency

Fault = tuple[str, InputError]
"""The key of a table, and what is wrong there."""


def setup_faults(setup: Setup) -> Iterator[Fault]:
    """What is wrong within one measurement."""
    seen: dict[str, str] = {}
    for index, correction in enumerate(setup.corrections):
        key, effect = f"corrections.{index}", correction.effect
        if effect and seen.setdefault(effect, key) != key:
            message = (
                f"{setup.uses[key]} and {setup.uses[seen[effect]]} ({seen[effect]}) correct the "
                "same effect, so it would be taken out twice. Keep one."
            )
            yield key, InputError(message)
        if "calibration" in correction.needs and not setup.receiver.measures_power:
            message = (
                f"{setup.uses[key]} needs a calibration step, but this receiver gives only the "
                "ratio of hot to cold. State receiver_noise_figure and dut_gain in second-stage."
            )
            yield key, InputError(message)
    if setup.limits.gain and not setup.measures_gain:
        message = (
            "gain is not measured here. Add the second-stage correction with a calibration step, "
            "or remove this limit."
        )
        yield "limits", OptionError("gain", message)
    for key, _, limit in setup.limits.stated():
        try:
            limit.between(setup.frequency_hz)
        except InputError as error:
            yield "limits", OptionError(key, str(error))


def calibrating_setup(setups: tuple[Setup, ...], *, simulated: bool) -> Setup | None:
    """The measurement whose receiver and source make the run's one calibration step."""
    saved = [] if simulated else [each for each in setups if each.receiver.has_calibration]
    return next(iter(saved or [each for each in setups if each.calibrates]), None)


def calibration_faults(setup: Setup, owner: Setup | None, *, simulated: bool) -> Iterator[Fault]:
    """Why the run's calibration step, made by `owner`, cannot serve `setup`."""
    if (stored := setup.stored_calibration) and stored[1].simulated and not simulated:
        table, _, option = stored[0].rpartition(".")
        yield table, OptionError(option, f"{stored[1].name} is simulated. Use a real calibration.")
    if not setup.calibrates or owner is None:
        return
    if owner.receiver.has_calibration is False and not simulated:
        message = (
            "a correction needs calibration readings, and none were found. Give cal_hot and "
            "cal_cold (in columns, if the table has them under other titles), or state "
            "receiver_noise_figure and dut_gain in second-stage."
        )
        yield "receiver", InputError(message)
    ours, theirs = (
        {"use": each.uses["receiver"], **each.receiver.held_settings()} for each in (setup, owner)
    )
    for option in (option for option in ours if ours[option] != theirs.get(option)):
        message = (
            f'this differs between "{setup.name}" and the calibration, which is made for '
            f'"{owner.name}", so the gain would be wrong. Keep it the same in both.'
        )
        yield "receiver", OptionError(option, message)
    index = find_frequencies(setup.frequency_hz, owner.frequency_hz)
    same = (index >= 0) & np.isclose(owner.bands.output_hz[index], setup.bands.output_hz, 1e-9, 0)
    if not same.all():
        message = (
            f'the one calibration is made for "{owner.name}", and has no point at '
            f'{format_frequency(setup.bands.output_hz[~same][0])} for "{setup.name}". '
            "Measure the two with recipes of their own."
        )
        yield "dut", InputError(message)
