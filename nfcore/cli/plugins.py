"""`nfcore plugins`."""

from typing import Annotated

import typer

from nfcore.cli import common
from nfcore.errors import InputError


def command(
    name: Annotated[str | None, typer.Argument(help="A plugin whose options to show.")] = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind, such as emulator.")] = None,
    plugins: common.PluginFiles = None,
    as_json: common.AsJson = False,
) -> None:
    """List what is installed, or one plugin's options, units and defaults."""
    from nfcore.options.reader import describe, suggest
    from nfcore.present import catalogue
    from nfcore.present.terminal import terminal
    from nfcore.registry import KINDS, Registry

    with common.working():
        registry = Registry(plugins or ())
    if kind not in (None, *KINDS):
        raise InputError(f"--kind: {describe(kind)} is no kind of plugin. {suggest(kind, KINDS)}")
    offers = [
        o for k in KINDS if kind in (None, k) for o in registry.of_kind(k) if name in (None, o.name)
    ]
    problems = [*map(str, registry.failures), *registry.clashes()]
    if not offers:
        known = sorted({offer.name for offer in registry.offers})
        raise InputError(f"no plugin is named {describe(name)}. {suggest(name, known)}", *problems)
    if as_json:
        listed = [catalogue.describe_offer(offer) for offer in offers]
        common.print_json({"format": 1, "plugins": listed, "problems": problems})
    elif name:
        catalogue.show_options(offers, terminal())
    else:
        catalogue.show_offers(offers, problems, terminal())
