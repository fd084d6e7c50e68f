"""From a project's steps to its tasks: checked, with their files found, and in order."""

import difflib
import glob
import math
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import product
from pathlib import Path
from typing import Any

from geocov.errors import InputError, unknown
from geocov.files.disk import digest
from geocov.files.layer_names import split_layer
from geocov.files.safe_names import distinct_names
from geocov.inputs.params import Kind, Param
from geocov.inputs.plain import by_target
from geocov.limits import MAX_SCENARIOS
from geocov.masking import without_secrets
from geocov.methods.defaults import method_name
from geocov.outputs.input_names import last_name
from geocov.outputs.ownership import RECORD, listing, stays_inside
from geocov.projects.input_files import located
from geocov.projects.reading import Project, Step, in_step
from geocov.results.recipe import MISSING, with_files

RESULTS, SCENARIOS = "results", "scenarios.csv"
_COMPARED = ("coverage", "survey", "interference")
_DECLARED = (".csv", ".tif", ".gpkg")


@dataclass
class Task:
    """One run of a study: a step, or one of its scenarios."""

    step: Step
    name: str  # of its folder, from that of the results
    varied: dict[str, Any]
    settings: dict[str, Any]  # as the project gives them
    plain: dict[str, Any] = field(default_factory=dict)  # with absolute names of files
    files: dict[str, str] = field(default_factory=dict)  # those names, by what was written
    needs: list[str] = field(default_factory=list)  # steps


def plan(project: Project, results: Path) -> dict[str, list[Task]]:
    """The tasks of each step. A step comes after those that it needs, and otherwise as listed."""
    _check_count(project.steps.values())
    tasks = {name: list(_tasks(step)) for name, step in project.steps.items()}
    for task in (task for each in tasks.values() for task in each):
        with in_step(task.name, task.step.study):
            _settle(task, project.path.parent, results, tasks)
    needs = {name: [n for task in each for n in task.needs] for name, each in tasks.items()}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        circle = " needs ".join(map(repr, reversed(error.args[1])))
        raise InputError(
            f"The steps refer to each other in a circle: {circle}. Break it."
        ) from None
    _check_comparisons([task for each in tasks.values() for task in each], results)
    return with_needs(tasks, tasks)


def with_needs(tasks: Mapping[str, list[Task]], names: Iterable[str]) -> dict[str, list[Task]]:
    ordered: dict[str, list[Task]] = {}

    def add(name: str) -> None:
        if name not in tasks:
            raise unknown("step", name, tasks)
        if name not in ordered:
            for needed in (needed for task in tasks[name] for needed in task.needs):
                add(needed)
            ordered[name] = tasks[name]

    for name in names:
        add(name)
    return ordered


def check_references(task: Task) -> None:
    """Once the steps that it needs have run. Only then is it known which files they write."""
    for written, whole in task.files.items():
        path = Path(split_layer(whole)[0])
        is_absent = written[0] == "@" and not (path.exists() or glob.has_magic(path.name))
        if is_absent and (record := listing(path.with_name(RECORD))):
            names = ", ".join(name for name in record["files"] if "/" not in name)
            raise InputError(
                f"{written} is a file that its step did not write. Have that step write it, or "
                f"choose from: {names}."
            )


def as_text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(as_text, value))
    if isinstance(value, Mapping):
        return ",".join(f"{name}={as_text(each)}" for name, each in value.items())
    return str(value).lower() if isinstance(value, bool) else str(value)


def _check_count(steps: Iterable[Step]) -> None:
    total = 0
    for step in steps:
        total += (count := math.prod(map(len, step.each.values())) if step.each else 0)
        if total > MAX_SCENARIOS:
            raise InputError(
                f"Step {step.name!r} has {count:,} scenarios, and the limit is {MAX_SCENARIOS} in "
                "the whole project. Give its each fewer values."
            )


def _check_comparisons(tasks: list[Task], results: Path) -> None:
    kinds = {os.fspath(results / task.name): task.step.study.name for task in tasks}
    for task in (task for task in tasks if task.step.study.name == "compare"):
        for written, folder in task.files.items():
            if folder in kinds and kinds[folder] not in _COMPARED:
                raise InputError(
                    f"Step {task.name!r}: {written} is a step of {kinds[folder]}. Compare steps "
                    f"of: {', '.join(_COMPARED)}."
                )


def _tasks(step: Step) -> Iterator[Task]:
    if not step.each:
        yield Task(step, step.name, {}, dict(step.values))
        return
    combinations = [
        dict(zip(step.each, each, strict=True)) for each in product(*step.each.values())
    ]
    labels = [",".join(f"{key}={_label(v)}" for key, v in each.items()) for each in combinations]
    # A name must stay with its values, in whatever order they are listed.
    uses = Counter(label.casefold() for label in labels)
    labels = [
        label if uses[label.casefold()] == 1 else f"{label}-{digest(as_text(varied))[:8]}"
        for label, varied in zip(labels, combinations, strict=True)
    ]
    for varied, folder in zip(combinations, distinct_names(labels, "=,.+_"), strict=True):
        yield Task(step, f"{step.name}/{folder}", varied, step.values | varied)


def _label(value: Any) -> str:
    """A file goes by its last name, since its folders may be private."""
    text = without_secrets(as_text(value))
    return text[1:].replace("/", "_") if text[:1] == "@" else last_name(text)


def _settle(task: Task, start: Path, results: Path, tasks: Mapping[str, list[Task]]) -> None:
    study = task.step.study
    flags = {param.key: param for param in study.flags()}

    def find(param: Param, name: str) -> str:
        if name.startswith("@"):
            found = _referred(task, name[1:], results, tasks)
        else:
            _refuse_as_path(param, name, start, results, tasks)
            found = located(param, name, start)
        return task.files.setdefault(name, found)

    for key, value in task.settings.items():
        param = flags[key]
        if value is False and param.allowed is not bool:  # it takes nothing from [shared]
            continue
        if (start_of_mark := as_text(value).find(MISSING)) >= 0:
            raise InputError(
                f"{key} is {as_text(value)[start_of_mark:]:.80}, since it was an object in memory. "
                "Put its file or its value in the project."
            )
        task.plain[key] = with_files(param, _as_typed(param, value), partial(find, param))
    for target, values in by_target(flags.values(), task.plain).items():
        for param in (p for p in flags.values() if p.target == target and p.name in values):
            if not param.repeats:
                param.accept(values[param.name])
    method_name(task.plain.get("method"))
    for param in flags.values():
        if param.required and param.key not in (*task.plain, "out"):
            raise InputError(f"It has no {param.key}, which {study.name} needs. {param.help}.")


def _refuse_as_path(
    param: Param, name: str, start: Path, results: Path, steps: Collection[str]
) -> None:
    """By its path, a step's result would be read whether or not it is up to date."""
    whole = Path(os.path.abspath(start / name.replace("\\", "/")))
    # Beside a run with its own `out`, the usual folder has the same steps, as they once were.
    usual = Path(os.path.abspath(start / RESULTS))
    if within := next(filter(whole.is_relative_to, (results, usual)), None):
        meant = whole.relative_to(within).as_posix()
    elif param.metavar == "DIR" and not whole.exists():
        meant = name
    else:
        return
    if meant.partition("/")[0] in steps:
        raise InputError(f'{param.key} is {name}, which a step makes. Write "@{meant}".')


def _as_typed(param: Param, value: Any) -> Any:
    """TOML has types, and a flag has text: a name may look like a number."""
    if param.key == "defaults" and isinstance(value, str):
        return param.parse(value)
    if isinstance(value, str | bool) or not isinstance(param.allowed, Kind) or param.names_file:
        return value
    if isinstance(value, list | Mapping):
        if param.allowed.metavar in ("TEXT", "NAME"):
            raise InputError(f"{param.key} is {value!r:.60}, but must be text in quotes.")
        return value
    return value if isinstance(value, int | float) and param.allowed.parse else str(value)


def _referred(task: Task, reference: str, results: Path, tasks: Mapping[str, list[Task]]) -> str:
    path, _ = split_layer(reference)
    layer, path = reference[len(path) :], path.replace("\\", "/").rstrip("/")
    name = path.partition("/")[0]
    if name not in tasks:
        raise unknown("step after @", name, tasks)
    if not stays_inside(path):
        raise InputError(f"@{reference} leads out of the step's folder. Name a file in it.")
    task.needs.append(name)
    other = next((t for t in tasks[name] if f"{path}/".startswith(f"{t.name}/")), None)
    if other is None:
        fault = "a step that has scenarios" if path == name else "none of the step's scenarios"
        raise InputError(
            f"@{reference} names {fault}. Name one of them, such as @{tasks[name][0].name}."
        )
    file, declared = path[len(other.name) + 1 :], [each.file for each in other.step.study.outputs]
    if "=" in file.partition("/")[0]:  # its folder may be left from when the step had it
        raise InputError(f"@{reference} names a scenario, but that step has none. Write @{name}.")
    if "/" not in file and file.endswith(_DECLARED) and file not in declared:
        raise _unknown_file(file, other)
    return os.fspath(results / path) + layer


def _unknown_file(file: str, of: Task) -> InputError:
    """It offers only those that every run writes."""
    study, what = of.step.study, f"file of step {of.step.name!r}"
    nearest = difflib.get_close_matches(file, [each.file for each in study.outputs], n=1)
    if nearest and nearest[0] not in study.files():
        return InputError(
            f"Unknown {what} {file!r}. Only some runs of {study.name} write {nearest[0]}, and all "
            f"write: {', '.join(study.files())}."
        )
    return unknown(what, file, study.files())
