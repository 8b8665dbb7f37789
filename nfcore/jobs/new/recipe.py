"""Copies a shipped recipe, with the files that it names."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from nfcore.errors import InputError
from nfcore.options.reader import describe, suggest
from nfcore.runfile.atomic import write_all


def shipped_folder() -> Path:
    """Inside the package in a wheel; beside it in an editable install."""
    package = Path(__file__).parents[2]
    return package / "recipes" if (package / "recipes").is_dir() else package.parent / "recipes"


def shipped_titles() -> dict[str, str]:
    """The title of each shipped recipe, by name."""
    paths = sorted(shipped_folder().glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text("utf-8"))["title"] for path in paths}


def new_recipe(name: str, shipped: str, *, force: bool) -> list[Path]:
    """Write `name`.toml and its files, all or none; return their paths, the recipe's first."""
    known, shipped = shipped_titles(), shipped.removesuffix(".toml")
    if shipped not in known:
        raise InputError(
            f"no shipped recipe is named {describe(shipped)}. {suggest(shipped, known)}"
        )
    source = shipped_folder() / f"{shipped}.toml"
    target = Path(name if name.endswith(".toml") else f"{name}.toml")
    copies = {target: source.read_bytes()}
    for file in _named_files(source):
        path, data = target.with_name(file.name), file.read_bytes()
        if path == target:
            raise InputError(f"{shipped} needs the name {path.name} itself. Choose another name.")
        if not (path.is_file() and path.read_bytes() == data):
            copies[path] = data
    return write_all(copies, force=force)


def _named_files(recipe: Path) -> Iterator[Path]:
    text = recipe.read_text("utf-8")
    for file in sorted(recipe.parent.iterdir()):
        if f'"{file.name}"' in text and file != recipe:
            yield file
            if file.suffix == ".toml":
                yield from _named_files(file)
