"""The project.toml of a result folder, which makes that result again."""

import os
import shutil
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from geocov.files.gdal_text import as_utf8
from geocov.inputs.params import Param
from geocov.limits import MAX_PROJECT_BYTES
from geocov.masking import without_secrets
from geocov.notices import minor
from geocov.outputs.edits import edited_among
from geocov.outputs.folder import Stage
from geocov.outputs.input_names import relative_to, with_path
from geocov.outputs.ownership import RECORD, our_files
from geocov.outputs.record import SavedRecord
from geocov.results.params import SaveOptions

RECIPE, PROJECT_FORMAT_VERSION = "project.toml", 1
MISSING = "<missing"  # opens the value of an input that could not be saved
BESIDE = "input-"  # opens the name of an input's file in the folder
BESIDE_PATTERNS = f"{BESIDE}antennas"  # the folder of the patterns that a saved table names

_ABOUT = "`geocov run project.toml` makes these results again, in the folder results/."
_LACKS = "It was an object in memory. Put its file or its value here."


class InputName(str):
    """The name of an input: absolute, if it is a local file."""


class Beside(NamedTuple):
    """An input that was an object in memory, and is saved in the folder."""

    ending: str
    write: Callable[[Path], object]


@dataclass
class Recipe:
    values: dict[str, Any] = field(default_factory=dict)  # by the flags' names
    folder: Path | None = None  # where its result was last saved

    def with_contours(self, levels: Iterable[object], inputs: Mapping[str, Any]) -> "Recipe":
        """The radius is fixed too, since other contours would choose another automatic one."""
        if not self.values:
            return self
        return Recipe(
            self.values | {"contours": [*map(str, levels)], "radius": inputs["radius_km"]}
        )

    def as_saved(self, params: Iterable[Param], inputs: Mapping[str, Any]) -> dict[str, Any]:
        """Its flags, with the options of `save` that the inputs now record."""
        if not (values := dict(self.values)):
            return {}
        for param in params:
            if param.name in SaveOptions.__annotations__.keys() - {"contours"}:
                values.pop(param.key, None)
                if (value := inputs.get(param.name)) and value != param.default:
                    values[param.key] = with_files(param, value, InputName)
        return values


_under_way: ContextVar[Recipe | None] = ContextVar("recipe", default=None)


@contextmanager
def following(recipe: Recipe) -> Iterator[None]:
    """The results that are made in the block have this recipe."""
    token = _under_way.set(recipe)
    try:
        yield
    finally:
        _under_way.reset(token)


def recipe_under_way() -> Recipe:
    return _under_way.get() or Recipe()


def missing(value: object) -> str:
    return f"{MISSING}: {type(value).__name__}>"


def copy_of(path: str | os.PathLike[str]) -> Beside:
    return Beside(Path(path).suffix, partial(shutil.copyfile, path))


def with_files(param: Param, value: Any, change: Callable[[str], Any]) -> Any:
    """The value of a flag, with something else for each name of a file in it."""
    if param.key == "defaults" and isinstance(value, Mapping):
        is_file = {n: n.lower() == "antenna" and isinstance(v, str) for n, v in value.items()}
        return {name: change(each) if is_file[name] else each for name, each in value.items()}
    if isinstance(value, list) and param.names_file:
        return [with_files(param, each, change) for each in value]
    return change(value) if param.names_file and isinstance(value, str) else value


def write_recipe(stage: Stage, study: str, values: Mapping[str, Any]) -> None:
    import tomlkit

    folder = stage.path.parent
    if os.path.lexists(folder / RECIPE) and RECIPE not in our_files(folder, [RECIPE]):
        stage.note(minor("project-kept", f"The folder has a {RECIPE} of your own, which is kept."))
        return

    def written(value: Any, name: str) -> Any:
        if isinstance(value, Beside):
            return _saved(value, stage.path / f"{BESIDE}{name}{value.ending}")
        if isinstance(value, list):
            names = [f"{name}-{n + 1}" for n in range(len(value))] if len(value) > 1 else [name]
            return [*map(written, value, names)]
        if isinstance(value, Mapping):
            table = tomlkit.inline_table()
            table.update({key: written(each, key) for key, each in value.items()})
            return table
        if isinstance(value, InputName):
            value = without_secrets(with_path(value, partial(relative_to, folder)))
        return as_utf8(value) if isinstance(value, str) else value

    step, steps, document = tomlkit.table(), tomlkit.table(True), tomlkit.document()
    for key, value in {"study": study, **values}.items():
        is_one_file = isinstance(value, list) and len(value) == 1 and _is_input(value[0])
        stored = written(value[0] if is_one_file else value, key)
        step[key] = tomlkit.item(stored).comment(_LACKS) if MISSING in str(stored) else stored
    document.add(tomlkit.comment(_ABOUT)).add("format_version", PROJECT_FORMAT_VERSION)
    document.add("steps", steps.add(study, step))
    (stage.path / RECIPE).write_text(document.as_string(), encoding="utf-8")


def read_recipe(saved: SavedRecord, flags: Iterable[Param]) -> Recipe:
    """It is empty for a folder without one, and for one whose recipe is no longer its own."""
    folder = Path(os.path.realpath(saved.folder))

    def located(name: str) -> Any:
        if name.startswith(f"./{BESIDE}") and name[2:] in saved.record["files"]:
            return Beside(Path(name).suffix, partial(_copy_with_patterns, folder / name))
        if name == f"./{RECORD}":  # for its grid
            return name
        return InputName(with_path(name, partial(_absolute, folder)))

    with suppress(OSError, ValueError, KeyError, TypeError):
        is_ours = RECIPE in saved.record["files"] and not edited_among(folder, [RECIPE])
        if is_ours and (folder / RECIPE).stat().st_size <= MAX_PROJECT_BYTES:
            step = tomllib.loads((folder / RECIPE).read_text("utf-8"))["steps"][
                saved.record["study"]
            ]
            known = {p.key: with_files(p, step[p.key], located) for p in flags if p.key in step}
            return Recipe(known, saved.folder)
    return Recipe({}, saved.folder)


def _copy_with_patterns(source: Path, path: Path) -> None:
    shutil.copyfile(source, path)
    if source.suffix == ".csv" and (patterns := source.with_name(BESIDE_PATTERNS)).is_dir():
        shutil.copytree(patterns, path.with_name(BESIDE_PATTERNS), dirs_exist_ok=True)


def _absolute(folder: Path, path: str) -> str:
    return os.path.normpath(folder / path) if path.startswith(("./", "../")) else path


def _is_input(value: Any) -> bool:
    return isinstance(value, InputName | Beside)


def _saved(held: Beside, path: Path) -> str:
    try:
        held.write(path)
    except Exception:  # whatever keeps it out of a file, it must not cost the results
        path.unlink(missing_ok=True)
        return f"{MISSING}: it could not be saved>"
    return f"./{path.name}"
