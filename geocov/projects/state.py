"""What a task's folder remembers of the run that made it, and whether that still holds."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from geocov.engine.store import PLACE, RECEIVERS, Key, LossStore, digest
from geocov.errors import InputError
from geocov.files.replacing import writing_file
from geocov.inputs.plain import by_target
from geocov.masking import without_secrets
from geocov.notices import abbreviate
from geocov.outputs.edits import checksum, edited_among, is_style
from geocov.outputs.input_names import relative_to, with_path
from geocov.outputs.ownership import RECORD, SITE_RECORD, SITES, listing, own_record
from geocov.projects.input_files import state_of_input
from geocov.projects.plan import Task

_STATE = ".geocov-step.json"
_OF_NO_RESULT = ("workers",)
_LINK = "height or frequency"


@dataclass
class State:
    """It holds digests, and so no secret. Only one with a `record` is finished."""

    project: str  # its file, from the task's folder
    code: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)  # that the project names
    other_files: dict[str, str] = field(default_factory=dict)  # that those name, such as patterns
    shelves: dict[str, Key] = field(default_factory=dict)
    summary: str = ""
    record: int | None = None  # the checksum of run.json

    def write(self, folder: Path) -> None:
        with writing_file(folder / _STATE) as draft:
            draft.write_text(json.dumps(asdict(self)), encoding="utf-8")

    def is_of(self, project: Path, folder: Path) -> bool:
        """A project that was renamed takes over the results of its old name."""
        theirs = Path(os.path.realpath(folder), self.project)
        return not theirs.is_file() or theirs.samefile(project)


def present_state(task: Task, project: Path, folder: Path, code: str) -> State:
    settings = {"study": task.step.study.name} | {
        key: digest(task.settings[key]) for key in task.plain if key not in _OF_NO_RESULT
    }
    files = _file_states(task.files)
    if task.plain.get("skip-bad-rows") and "stations" in task.plain:
        files["the rows that can be read"] = _readable_rows(task)
    return State(relative_to(folder, os.fspath(project)), code, settings, files)


def rests_on_older_results(task: Task, state: State) -> bool:
    """Whether the results of other steps have changed since its own were made from them."""
    referred = {name: whole for name, whole in task.files.items() if name[0] == "@"}
    return bool(_changed_files(state.files, _file_states(referred)))


def _file_states(files: Mapping[str, str]) -> dict[str, str]:
    states: dict[str, str] = {}
    for name, whole in files.items():  # without their folders, which may be private
        shown = name if name[0] == "@" else os.path.basename(without_secrets(name).rstrip("/"))
        states[shown] = digest(states.get(shown), state_of_input(whole))
    return states


def _changed_files(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """One that was added or dropped shows as a change of the settings."""
    return [name for name in new if old.get(name, new[name]) != new[name]]


def _readable_rows(task: Task) -> str:
    """A row that was skipped may name a pattern that has since been added or corrected."""
    from geocov.stations.table import read_stations

    given = by_target(task.step.study.flags(), task.plain)["stations"]
    given["skip_bad_rows"] = True
    with warnings.catch_warnings(action="ignore"):  # the step will issue them
        stations = read_stations(**given)
    return digest([(tx.name, tx.antenna and tx.antenna.digest) for tx in stations])


def read_state(folder: Path) -> State | None:
    """One that is damaged still marks the folder as a project's."""
    if not (folder / _STATE).is_file():
        return None
    with suppress(OSError, ValueError, TypeError, RecursionError):
        state, blank = State(**json.loads((folder / _STATE).read_bytes())), vars(State(""))
        if all(isinstance(getattr(state, n), type(v)) for n, v in blank.items() if v is not None):
            return state
    return State("")


def forget(folder: Path) -> None:
    """Leave no trace of a task that wrote nothing."""
    with suppress(OSError):
        if os.listdir(folder) == [_STATE]:
            (folder / _STATE).unlink()
            folder.rmdir()


def states_in(results: Path) -> Iterator[tuple[Path, State]]:
    for path in sorted([*results.glob(f"*/{_STATE}"), *results.glob(f"*/*/{_STATE}")]):
        if state := read_state(path.parent):
            yield path.parent, state


def check_owner(folder: Path, project: Path) -> None:
    """A project replaces no results but its own."""
    state = read_state(folder)
    if state and not state.is_of(project, folder):
        whose = f"the results of {os.path.basename(state.project)}"
    elif not state and (folder / RECORD).exists():
        whose = "results that no project made"
    else:
        return
    raise InputError(f"{folder} holds {whose}. Rename the step, or give the run another --out.")


def check_recorded(folder: Path, outputs: Iterable[str]) -> None:
    """Without the record of a finished task, its results cannot be told from edited ones."""
    was_finished = (state := read_state(folder)) and state.record is not None
    if was_finished and not (folder / RECORD).exists():
        for name in (name for name in outputs if (folder / name).exists()):
            raise InputError(
                f"{folder / RECORD} was removed, so geocov cannot tell whether you have edited "
                f"{name}. Delete or move that folder, and run the project again."
            )


def record_checksum(folder: Path) -> int | None:
    with suppress(OSError):
        return checksum(folder / RECORD)
    return None


def other_file(name: str, folder: Path) -> str:
    return with_path(name, lambda path: os.path.normpath(Path(os.path.realpath(folder), path)))


def why_stale(old: State | None, new: State, folder: Path) -> list[str]:
    """Nothing, if the folder holds what a run would make now."""
    if old is None:
        return ["it has no results yet"]
    if old.record is None:
        return ["its last run did not finish"]
    others = {name: state_of_input(other_file(name, folder)) for name in old.other_files}
    changed = [
        *_differing(old.settings, new.settings),
        *_changed_files(old.files, new.files),
        *map(os.path.basename, _differing(old.other_files, others)),
        *(["geocov"] if old.code != new.code else []),
    ]
    if changed:
        return [f"{abbreviate(changed)} changed"]
    record = listing(folder / RECORD)
    if record is None or old.record != record_checksum(folder):
        return ["its results were replaced or removed"]
    names = [n for n in record["files"] if not (is_style(n) or n.startswith(f"{SITES}/"))]
    spoilt = [
        name
        for name in names
        if not (folder / name).is_file() or not (folder / name).stat().st_size
    ]
    spoilt += edited_among(folder, names)
    maps = (n for n in record["files"] if n.startswith(f"{SITES}/") and n.endswith(".tif"))
    spoilt += [name for name in maps if not _is_whole_map(folder / name)]
    return [f"its {abbreviate(spoilt)} was edited or removed"] if spoilt else []


def _is_whole_map(path: Path) -> bool:
    """Of one station of a survey."""
    record = own_record(path.with_name(SITE_RECORD))
    return path.is_file() and (record is None or record.get("crc32") == checksum(path))


def why_swept(store: LossStore, own: Iterable[Key], known: Iterable[Key]) -> list[str]:
    """What sets each swept station apart from the nearest that this step had, or else any step."""
    had = _by_place(own)
    at = _by_place(known) | had
    reasons = []
    for key in store.swept.values():
        if others := at.get(key[PLACE]):
            apart = min((_differing(key, other) for other in others), key=len)
            if _LINK in apart:  # which the set of a step's paths holds too
                apart = [part for part in apart if part != RECEIVERS]
            # Another step may have kept only the part of these losses that it needed.
            absent = "no longer in the store" if key[PLACE] in had else "not in the store"
            reasons += [f"another {part}" for part in apart] or [absent]
        else:
            reasons.append("a new site")
    return list(dict.fromkeys(reasons))


def _by_place(keys: Iterable[Key]) -> dict[str, list[Key]]:
    at: dict[str, list[Key]] = {}
    for key in keys:
        at.setdefault(key.get(PLACE, ""), []).append(key)
    return at


def _differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [key for key in {**old, **new} if old.get(key) != new.get(key)]
