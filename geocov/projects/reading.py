"""Reading a project file into its steps."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from geocov.errors import GeocovError, InputError, naming, unknown
from geocov.files.safe_names import is_device
from geocov.inputs.params import Param
from geocov.inputs.plain import flag_speller
from geocov.limits import MAX_PROJECT_BYTES, MAX_STEPS
from geocov.results.recipe import PROJECT_FORMAT_VERSION, RECIPE
from geocov.studies.registry import STUDIES
from geocov.studies.study import Study
from geocov.tables.text import decode, read_bytes

_TOP_KEYS = ("format-version", "title", "text", "shared", "steps")
_OWN_KEYS = ("study", "each", "text")
_NAME = re.compile(r"\w([\w -]{0,58}\w)?")
_REFUSED = {
    "out": "Results go to a folder named after the step. To move them all, give the run --out.",
    "overwrite": "A step replaces its own results. Leave it out.",
    # Whoever answers at that address can run code on this machine.
    "scheduler": "A project names no cluster. Give the run --scheduler.",
}


class Step(NamedTuple):
    name: str
    study: Study
    values: dict[str, Any]  # by the flags' names, with those that are shared
    each: dict[str, list[Any]]
    text: str


class Project(NamedTuple):
    path: Path
    title: str
    text: str
    steps: dict[str, Step]


@contextmanager
def in_step(name: str, study: Study | None = None) -> Iterator[None]:
    """Errors in the block name the step, and all messages name parameters as its command does."""
    with naming(flag_speller(study.flags() if study else ())):
        try:
            yield
        except GeocovError as error:
            error.wording = f"Step {name!r}: {error}"
            raise


def read_project(given: str | os.PathLike[str]) -> Project:
    if isinstance(given, str | os.PathLike) and os.path.isdir(os.path.expanduser(given)):
        given = os.path.join(given, RECIPE)
    top = _by_key(_parsed(given), f"{given}")
    for key in top.keys() - _TOP_KEYS:
        error = unknown(f"key at the top of {given}", key, (*_TOP_KEYS[1:], "format_version"))
        raise InputError(f"{error} A setting belongs under [shared] or [steps.NAME].")
    _check_version(given, top.get("format-version", PROJECT_FORMAT_VERSION))
    shared, tables = _by_key(top.get("shared", {}), "[shared]"), top.get("steps")
    if not isinstance(tables, Mapping) or not tables:
        raise InputError(
            f'{given} has no steps. Open each with lines such as [steps.map] and study = "link".'
        )
    if len(tables) > MAX_STEPS:
        raise InputError(
            f"{given} has {len(tables):,} steps, and the limit is {MAX_STEPS}. Split it."
        )
    _check_names(tables)
    steps = {name: _step(name, table, shared) for name, table in tables.items()}
    taken = dict.fromkeys(key for step in steps.values() for key in _flags(step.study))
    for key in shared:
        if key in _REFUSED:
            raise InputError(f"[shared] has {key}. {_REFUSED[key]}")
        if key not in taken:
            raise InputError(f"No step takes {key!r} of [shared].{_nearest(key, steps.values())}")
    path = Path(os.path.abspath(os.path.expanduser(given)))
    title = _words(top, "title") or path.stem
    return Project(path, title, _words(top, "text"), steps)


def _parsed(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = decode(path, read_bytes(path, "project", MAX_PROJECT_BYTES)).text
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        remedy = 'Text needs straight quotes, as in erp = "3kW", and a decimal mark is a point.'
        if "\\" in line:
            remedy = "Write a path with / in place of \\, or in single quotes."
        elif "\xa0" in line:
            remedy = "It has a no-break space, as in text from a web page. Type a blank there."
        elif re.search("twice|overwrite", str(error)):
            remedy = "Each step needs a name of its own, and has each key once."
        elif line.startswith("```"):
            remedy = "Remove the lines of ```."
        shown = f" The line is: {line:.120}" if line else ""
        raise InputError(f"{path} is not valid TOML: {error}. {remedy}{shown}") from None


def _check_version(path: object, version: object) -> None:
    if isinstance(version, int) and version > PROJECT_FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to "
            f"{PROJECT_FORMAT_VERSION}. Upgrade geocov."
        )
    if str(version) not in ("1", "1.0"):
        raise InputError(f"format_version is {version!r:.40}, but must be 1.")


def _check_names(steps: Mapping[str, Any]) -> None:
    seen: dict[str, str] = {}
    for name in steps:
        if not _NAME.fullmatch(name) or is_device(name):
            raise InputError(
                f"Step {name!r:.80} cannot name a folder. Use up to 60 letters, digits, blanks, "
                "- and _, and no name that Windows keeps, such as AUX."
            )
        if (other := seen.setdefault(name.casefold(), name)) != name:
            raise InputError(f"Steps {other!r} and {name!r} may share a folder. Rename one.")


def _step(name: str, table: Any, shared: Mapping[str, Any]) -> Step:
    with in_step(name):
        own = _by_key(table, "It")
        if "study" not in own:
            raise InputError(f"It has no study. Choose from: {', '.join(STUDIES)}.")
        if (study := STUDIES.get(str(own["study"]).strip().lower())) is None:
            raise unknown("study", own["study"], STUDIES)
        flags, each = _flags(study), _by_key(own.get("each", {}), "each")
        values = {key: value for key, value in own.items() if key not in _OWN_KEYS}
        step = Step(name, study, {}, each, _words(own, "text"))
        for key in (*values, *each):
            if key in _REFUSED:
                raise InputError(f"It has {key}. {_REFUSED[key]}")
            if key not in flags:
                raise InputError(
                    f"Unknown key {key!r}.{_nearest(key, [step])} `geocov {study.name} --help-all` "
                    "lists the keys."
                )
        for key, listed in each.items():
            if not isinstance(listed, list) or not listed:
                raise InputError(f"{key} in each is {listed!r:.60}, but must be a list of values.")
            if key in values:
                raise InputError(f"It has {key} both in each and by itself. Keep one.")
        step.values.update({key: shared[key] for key in shared if key in flags} | values)
        return step


def _flags(study: Study) -> dict[str, Param]:
    return {param.key: param for param in study.flags() if param.key not in _REFUSED}


def _nearest(key: str, steps: Any) -> str:
    """A flag that is spelled alike, or whose keyword in Python this is."""
    import difflib

    flags = {name: param for step in steps for name, param in _flags(step.study).items()}
    near = [name for name, param in flags.items() if param.name == key.replace("-", "_")]
    near = near or difflib.get_close_matches(key, [*flags, *_OWN_KEYS], n=1, cutoff=0.5)
    return f" Did you mean {near[0]!r}?" if near else ""


def as_key(given: str) -> str:
    """As its flag is spelled, whatever its letter case, dashes and underscores."""
    return given.strip().lower().lstrip("-").replace("_", "-")


def _by_key(table: Any, what: str) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"{what} is {table!r:.60}, but must be a table of keys and values.")
    found: dict[str, Any] = {}
    for given, value in table.items():
        if (key := as_key(given)) in found:
            raise InputError(f"{what} has {key} twice. Keep one.")
        found[key] = value
    return found


def _words(table: Mapping[str, Any], key: str) -> str:
    if not isinstance(text := table.get(key, ""), str):
        raise InputError(f"{key} is {text!r:.60}, but must be text in quotes.")
    return text.strip()
