"""Running the tasks of a project that are out of date."""

import os
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from geocov.engine.code_digest import files_digest
from geocov.engine.store import keep_only, storing
from geocov.errors import Cancelled, GeocovError, GeocovWarning
from geocov.masking import without_secrets
from geocov.notices import abbreviate, as_notice, major, warn
from geocov.outputs.folder import locked, recover
from geocov.outputs.input_names import as_opened, names_in, relative_to, with_path
from geocov.outputs.record import read_record
from geocov.progress import stop_if_cancelled
from geocov.projects import state as states
from geocov.projects.calls import check_task, result_of, save_task
from geocov.projects.figures import figures_of
from geocov.projects.input_files import changed_since, state_of_input
from geocov.projects.own_files import is_marked, keeping_edits
from geocov.projects.plan import (
    RESULTS,
    SCENARIOS,
    Task,
    as_text,
    check_references,
    plan,
    with_needs,
)
from geocov.projects.reading import Project, in_step
from geocov.projects.state import State
from geocov.records import Row
from geocov.tables.write import write_csv

COMPUTED, UP_TO_DATE, FAILED, SKIPPED = "computed", "up to date", "failed", "skipped"
STORE = ".geocov-losses"


@dataclass
class Outcome:
    task: Task
    folder: Path
    status: str
    why: list[str] = field(default_factory=list)  # it was not up to date, or was skipped
    swept: int = 0  # stations
    reused: int = 0
    why_swept: list[str] = field(default_factory=list)
    summary: str = ""
    figures: Row = field(default_factory=dict)
    error: GeocovError | None = None

    @property
    def is_whole(self) -> bool:
        return self.status in (COMPUTED, UP_TO_DATE)

    def result(self) -> Any:
        return result_of(self.task, self.folder)


class Run:
    """It is checked whole when it is made, before any work."""

    def __init__(
        self,
        project: Project,
        names: Sequence[str] = (),
        out: str | os.PathLike[str] | None = None,
        compute: Mapping[str, Any] | None = None,
    ) -> None:
        """`compute` has the flags that say where the work is done."""
        self.project, self._compute, self._code = project, compute or {}, files_digest()
        given = project.path.with_name(RESULTS) if out is None else out
        self.results = Path(os.path.abspath(os.path.expanduser(given)))
        self._planned = plan(project, self.results)
        self._steps = with_needs(self._planned, names or self._planned)
        self.outcomes: dict[str, list[Outcome]] = {}
        for task in (task for tasks in self._steps.values() for task in tasks):
            with in_step(task.name, task.step.study):
                self._check(task)

    def go(self) -> Iterator[Outcome]:
        """A step that fails stops only those that need it."""
        with locked(self.results):
            for name, tasks in self._steps.items():
                self.outcomes[name] = []
                try:
                    for task in tasks:
                        self.outcomes[name].append(outcome := self._outcome(task))
                        yield outcome
                finally:  # or an old table would stand beside new results
                    self._renew_table(name)
            used = (
                s.shelves
                for folder, s in states.states_in(self.results)
                if self._is_live(folder, s)
            )
            keep_only(self.results / STORE, {shelf for shelves in used for shelf in shelves})
        if behind := self._left_behind():
            text = (
                "These steps were not run, and are out of date because results that they rest on "
                f"have changed: {abbreviate(behind)}. Run them, or the whole project."
            )
            warn([major("steps-out-of-date", text)])

    def raise_failures(self) -> None:
        errors = [each.error for step in self.outcomes.values() for each in step if each.error]
        if errors:
            raise type(errors[0])("\n".join(map(str, errors[:10])))

    def scenarios(self, name: str) -> list[Row]:
        rows = [
            {"scenario": each.task.name.partition("/")[2]}
            | {key: without_secrets(as_text(value)) for key, value in each.task.varied.items()}
            | (each.figures if each.is_whole else {"warnings": f"It {each.status}."})
            for each in self.outcomes[name]
        ]
        # Scenarios may have figures of their own, and the remarks belong after them all.
        names = sorted(
            dict.fromkeys(n for row in rows for n in row),
            key=("cut_short", "warnings").__contains__,
        )
        return [{name: row.get(name) for name in names} for row in rows]

    def left_over(self) -> list[str]:
        """The folders of steps and scenarios that the project no longer has."""
        names = (
            folder.relative_to(self.results).as_posix()
            for folder, state in states.states_in(self.results)
            if not self._is_live(folder, state)
        )
        return [f"{n} (but for its scenarios)" if n in self._planned else n for n in names]

    def _left_behind(self) -> list[str]:
        """The steps outside this run whose results rest on older ones, directly or not."""
        behind: list[str] = []

        def is_behind(task: Task) -> bool:
            state = states.read_state(folder := self.results / task.name)
            if state is None or not state.is_of(self.project.path, folder):
                return False
            return any(n in behind for n in task.needs) or states.rests_on_older_results(
                task, state
            )

        for name, tasks in self._planned.items():  # each comes after those that it needs
            if name not in self._steps and any(map(is_behind, tasks)):
                behind.append(name)
        return behind

    def _renew_table(self, name: str) -> None:
        if not (folder := self.results / name).is_dir():
            return
        table = folder / SCENARIOS
        if self.project.steps[name].each:
            with _naming_warnings(name), keeping_edits(table):
                write_csv(table, self.scenarios(name))
        elif is_marked(table):  # the step once had scenarios
            with _naming_warnings(name), keeping_edits(table):
                table.unlink(missing_ok=True)

    def _is_live(self, folder: Path, state: State) -> bool:
        name = folder.relative_to(self.results).as_posix()
        is_planned = any(t.name == name for t in self._planned.get(name.partition("/")[0], ()))
        return is_planned or not state.is_of(self.project.path, folder)

    def _check(self, task: Task) -> None:
        states.check_owner(folder := self.results / task.name, self.project.path)
        if not task.needs and self._stale(task, folder)[1]:
            check_task(task)

    def _stale(self, task: Task, folder: Path) -> tuple[State, list[str]]:
        recover(folder)
        new = states.present_state(task, self.project.path, folder, self._code)
        return new, states.why_stale(states.read_state(folder), new, folder)

    def _outcome(self, task: Task) -> Outcome:
        stop_if_cancelled()
        outcome = Outcome(task, self.results / task.name, UP_TO_DATE)
        if lacking := [n for n in task.needs if not all(o.is_whole for o in self.outcomes[n])]:
            return replace(outcome, status=SKIPPED, why=[f"it needs {lacking[0]}"])
        try:
            with _naming_warnings(task.name), in_step(task.name, task.step.study):
                check_references(task)
                state, outcome.why = self._stale(task, outcome.folder)
                if outcome.why:
                    outcome.status = COMPUTED
                    self._compute_task(outcome, state)
                record = read_record(outcome.folder).record
                if not outcome.why:
                    warn(map(as_notice, record["notices"]))
                    outcome.summary = (states.read_state(outcome.folder) or state).summary
                outcome.figures = figures_of(record)
        except Cancelled:
            raise
        except GeocovError as error:
            outcome.status, outcome.error = FAILED, error
        return outcome

    def _compute_task(self, outcome: Outcome, state: State) -> None:
        task, folder, started_ns = outcome.task, outcome.folder, time.time_ns()
        states.check_recorded(folder, [output.file for output in task.step.study.outputs])
        known = [key for _, s in states.states_in(self.results) for key in s.shelves.values()]
        state.shelves = (states.read_state(folder) or state).shelves
        with locked(folder):
            state.write(folder)  # which claims the folder, whatever becomes of this run
        with storing(self.results / STORE, self._code) as store:
            try:
                saved, failure = save_task(task, folder, self._compute)
            except BaseException:
                replace(state, shelves=state.shelves | store.used).write(folder)
                states.forget(folder)
                raise
        outcome.swept, outcome.reused = len(store.swept), len(store.stations - store.swept.keys())
        outcome.why_swept = states.why_swept(store, state.shelves.values(), known)
        outcome.summary = saved.summary
        if not task.step.study.outputs:
            outcome.swept = 1  # a link's one path is never stored
        state.shelves, state.summary = store.used, saved.summary
        state.other_files = dict(_other_files(task, folder, saved.record, started_ns))
        state.record = None if failure else states.record_checksum(folder)
        state.write(folder)
        if failure:
            raise GeocovError(failure)


@contextmanager
def _naming_warnings(step: str) -> Iterator[None]:
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(
            record=True, action="always", category=GeocovWarning
        ) as caught:
            yield
    finally:
        for text, kind in dict.fromkeys((str(each.message), each.category) for each in caught):
            warnings.warn(f"Step {step!r}: {text}", kind, stacklevel=1)


def _other_files(
    task: Task, folder: Path, record: Mapping[str, Any], started_ns: int
) -> Iterator[tuple[str, str]]:
    """They are known only now, so one that changed meanwhile gets a state that nothing has."""
    for name in names_in(as_opened(record.get("inputs", record), folder)):
        is_own = Path(name).is_relative_to(os.path.realpath(folder))
        if os.path.isabs(name) and not is_own and name not in task.files.values():
            stored = with_path(name, lambda path: relative_to(folder, path))
            yield stored, "" if changed_since(name, started_ns) else state_of_input(name)
