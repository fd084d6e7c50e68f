"""Saving a step into its project. Only the keys that changed are touched."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Item, Table

from geocov.errors import InputError
from geocov.files.cache import cache_folder
from geocov.files.replacing import writing_file
from geocov.outputs.input_names import relative_to
from geocov.projects.plan import RESULTS, plan
from geocov.projects.reading import as_key, read_project
from geocov.stations.station_file import station_file
from geocov.tables.text import decode
from geocov.web.source import Source, from_project
from geocov.web.station_rows import CACHED_PATTERNS, transmitters_of
from geocov.web.step import COVERAGE, SURVEY, Step

_OF_A_TABLE = [p.key for p in SURVEY.params if p.target == "stations" and p.allowed is not bool]
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{0,8}[1-9])?")


def save_step(source: Source, saved: Step, step: Step) -> None:
    """`saved` is the step that the file holds."""
    assert source.project
    path, name, content = source.project
    now = from_project(path, name)
    if (now.project, now.step) != (source.project, source.step):
        raise InputError(
            f"{path.name} or its station table has changed on disk, so nothing was saved. Press "
            "Revert to read it again. Undo then brings your work back."
        )
    document = tomlkit.parse(decode(path, content).text)
    own, shared = _entry(document, "steps")[name], _entry(document, "shared") or {}
    changes, table = _changes(source.step, step, path.parent, source.fixed), None
    try:
        if step.study is SURVEY and (step.stations != saved.stations or "study" in changes):
            table = _free_table(path, name)
            station_file(transmitters_of(step.stations), folder=table.stem).write(table)
            changes |= dict.fromkeys(_OF_A_TABLE) | {"stations": table.name}
        taken = {"study", *(param.key for param in step.study.flags())}
        with _above_last_comments(own):
            for key, value in changes.items():
                is_inherited = key in taken and _entry(shared, key) is not None
                _put(own, key, False if value is None and is_inherited else value)
        _write_if_sound(path, document.as_string())
    except BaseException:
        if table:
            table.unlink(missing_ok=True)
            shutil.rmtree(table.with_suffix(""), ignore_errors=True)  # its patterns
        raise


def _changes(old: Step, new: Step, folder: Path, fixed: Iterable[str]) -> dict[str, Any]:
    """None for a key that goes."""
    before, after = old.settings if old.study is SURVEY else old.keys(), new.keys()
    changes = {
        key: _stored(key, after[key], folder) if key in after else None
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    }
    if new.study is not old.study:
        only_old = {p.key for p in COVERAGE.flags()} ^ {p.key for p in SURVEY.flags()}
        changes |= dict.fromkeys(only_old & {*fixed}) | {"study": new.study.name}
    return changes


def _stored(key: str, text: str, folder: Path) -> Any:
    if key in ("antenna", "service") and os.path.isabs(text):
        if Path(text).parent == cache_folder(CACHED_PATTERNS).absolute():  # which may be emptied
            text = os.fspath(shutil.copyfile(text, folder / Path(text).name))
        return relative_to(folder, text)
    return tomlkit.value(text) if key != "name" and _NUMBER.fullmatch(text) else text


def _free_table(project: Path, name: str) -> Path:
    """No table is replaced, since other steps and projects may read it."""
    paths = (project.with_name(f"{name}-stations-{number}.csv") for number in count(1))
    return next(p for p in paths if not any(map(os.path.lexists, (p, p.with_suffix("")))))


def _write_if_sound(path: Path, text: str) -> None:
    with writing_file(path) as draft:
        draft.write_bytes(text.encode())
        draft.chmod(path.stat().st_mode)
        try:
            plan(read_project(draft)._replace(path=path), path.with_name(RESULTS))
        except InputError as error:
            text = f"Nothing was saved, since the project would not run. {error.wording}"
            raise InputError(text) from None


def _spelled(table: Iterable[str], key: str) -> str:
    """As the file spells it."""
    return next((given for given in table if as_key(given) == key), key)


def _entry(table: Any, key: str) -> Any:
    return table.get(_spelled(table, key))


@contextmanager
def _above_last_comments(table: Any) -> Iterator[None]:
    """The parser counts the comments that head the next step as the end of this one."""
    body, last = table.value.body if isinstance(table, Table) else [], list[Any]()
    while body and body[-1][0] is None:
        last.insert(0, body.pop())
    yield
    body.extend(last)


def _put(table: Any, key: str, value: Any) -> None:
    """A line that goes, but has a comment, becomes a comment."""
    key = _spelled(table, key)
    if value is not None:
        table[key] = value
    elif key in table:
        old = table.item(key) if isinstance(table, Table) else None
        if isinstance(old, Item) and old.trivia.comment:
            for line in f"{key} = {old.as_string()}  {old.trivia.comment}".splitlines():
                table.add(tomlkit.comment(line))
        del table[key]
