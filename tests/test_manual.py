"""The manual is true: its code runs, its flags and links exist, and its reference is current.

A marker on the line before a code block changes how the block is treated:

    <!-- not run -->         its flags must exist and its Python must parse, but it is not run
    <!-- no warnings -->     it must print no warning
    <!-- save as NAME -->    it is a file
    <!-- output -->          it is part of what the block before it printed
"""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

import geocov
from geocov.cli.main import command, command_names, run
from geocov.inputs.checks import Range
from geocov.inputs.params import Param
from geocov.methods.method import Method
from geocov.methods.registry import METHODS
from geocov.studies.registry import STUDIES
from tests.support import toy_study
from tests.support.reference import ROOT, furnished, script

WRITTEN = sorted(page for page in (ROOT / "docs").rglob("*.md") if page.parent != script.FOLDER)
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *WRITTEN]
RUN_JSON = ROOT / "docs" / "guide" / "run-json.md"
SHELLS = ("sh", "bash", "shell")
# All that a shell block finds on its PATH, beside geocov. None of them reaches a network.
TOOLS = ("cat", "cp", "grep", "head", "ls", "mkdir", "mv", "rm", "sed", "tail")
NEVER_RUN = re.compile(r"^(pipx?|git|pytest|scripts/test|\.ci/run)( .*)?$", re.M)
FENCE = re.compile(r"^(?: *<!-- (.*) -->\n+)?( *)```(\w*)\n((?s:.*?))^\2```$", re.M)


class Block(NamedTuple):
    line: int
    marker: str
    language: str
    code: str


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(text):
    for found in FENCE.finditer(text):
        code = textwrap.dedent(found[4])
        language = found[3] or ("sh" if code.startswith("geocov ") else "text")
        yield Block(text.count("\n", 0, found.start(3)) + 1, found[1] or "", language, code)


def run_python(block, names):
    file = Path(f"block_{block.line}.py").resolve()
    file.write_text(block.code, "utf-8")  # for tracebacks
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", geocov.GeocovWarning)
        exec(compile(block.code, file, "exec"), names)
    for warning in caught:
        if issubclass(warning.category, geocov.GeocovWarning):
            print(f"warning: {warning.message}", file=sys.stderr)


def run_shell(block):
    """Plain geocov commands run in this process, which is quicker."""
    code = NEVER_RUN.sub("", block.code.replace("\\\n", " ")).replace("scripts/geocov ", "geocov ")
    lines = [re.sub(r"(^|\s)#.*", "", line) for line in code.splitlines()]
    if all(re.fullmatch(r"(geocov [^|<>;&$*`]*)?", line) for line in lines):
        for line in filter(None, lines):
            assert run(shlex.split(line)[1:]) == 0, f"This command failed: {line}"
        return
    tools = Path(".tools").resolve()
    if not tools.exists():
        tools.mkdir()
        for tool in TOOLS:
            (tools / tool).symlink_to(shutil.which(tool))
    program = f'geocov() {{ {shlex.quote(sys.executable)} -m geocov "$@"; }}'
    done = subprocess.run(
        [shutil.which("bash"), "-e", "-o", "pipefail", "-c", f"{program}\n{code}"],
        env={**os.environ, "PATH": str(tools), "PYTHONPATH": str(ROOT)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )
    print(done.stdout, end="")
    print(done.stderr, end="", file=sys.stderr)
    assert done.returncode == 0, f"This block failed: {done.stderr}"


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """Do what a page says."""
    monkeypatch.chdir(furnished(tmp_path))

    def follow(text):
        names, printed = {"__name__": "__main__"}, ""
        for block in blocks(text):
            try:
                printed = act_on(block, names, printed)
            except Exception as error:
                error.add_note(f"In the block at line {block.line}:\n{block.code}")
                raise

    def act_on(block, names, printed):
        if block.marker.startswith("save as "):
            file = Path(block.marker.removeprefix("save as "))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(block.code, "utf-8")
        elif block.marker == "output":
            assert block.code in printed, f"It printed:\n{printed}"
        elif block.marker == "not run":
            if block.language == "python":
                ast.parse(block.code)
        elif block.marker not in ("", "no warnings"):
            raise AssertionError(f"The marker {block.marker!r} is unknown.")
        elif block.language in ("python", *SHELLS):
            capsys.readouterr()
            if block.language == "python":
                run_python(block, names)
            else:
                run_shell(block)
            printed, said = capsys.readouterr()
            assert not (block.marker and "warning:" in said), f"It warned:\n{said}"
        return printed

    yield follow
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page, id=name_of(page), marks=() if page == ROOT / "README.md" else pytest.mark.slow
        )
        for page in PAGES
        if "```" in page.read_text("utf-8")
    ],
)
def test_the_code_on_a_page_runs(page, follow):
    text = page.read_text("utf-8")
    assert 2 * len(list(blocks(text))) == len(re.findall(r"^[ >]*```", text, re.M))
    follow(text)
    for record in Path().rglob("run.json"):
        assert not unexplained_keys(json.loads(record.read_bytes())), f"{RUN_JSON} lacks them"


def unexplained_keys(record):
    named = set(re.findall(r"`(\w+)`", RUN_JSON.read_text("utf-8")))
    inputs = record["inputs"].keys() - STUDIES[record["study"]].keywords.keys()
    return {*record, *inputs} - named


def test_the_commands_in_the_manual_use_real_flags():
    flags = {
        c.name: {"--help", "--help-all", *(flag for p in c.params for flag in p.opts)}
        for c in map(command, command_names())
    }
    for page in PAGES:
        text = page.read_text("utf-8").replace("\\\n", " ")
        for name, rest in re.findall(rf"geocov ({'|'.join(flags)})( [^`#|\n]*)", text):
            unknown = set(re.findall(r"--[a-z][\w-]*", rest)) - flags[name]
            assert not unknown, f"{page.name}: geocov {name}{rest}"


def anchors(page):
    """As GitHub makes them. A repeated heading gets a number."""
    seen = []
    for heading in re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text("utf-8")), re.M):
        slug = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        yield f"{slug}-{seen.count(slug)}" if slug in seen else slug
        seen.append(slug)


@pytest.mark.parametrize("page", [*PAGES, *sorted(script.FOLDER.glob("*.md"))], ids=name_of)
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    broken = []
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!\w+:)([^)"#]*)#?([^)"]*)', text):
        path = page.parent / target if target else page
        if not path.exists() or (anchor and anchor not in anchors(path)):
            broken.append(f"{target}#{anchor}".rstrip("#"))
    assert not broken


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    names = map(name_of, (ROOT / "docs").rglob("*.md"))
    assert [name for name in names if f"({name})" not in readme] == []


def test_the_reference_is_current():
    stored = {page.name: page.read_text("utf-8") for page in script.FOLDER.iterdir()}
    made = script.pages()
    stale = sorted(name for name in {*stored, *made} if stored.get(name) != made.get(name))
    assert not stale, f"docs/reference is stale in {stale}. Run: python scripts/make_reference.py"


def test_a_new_study_and_a_new_method_enter_the_reference(monkeypatch):
    rate = Param("db_per_km", "Attenuation | per km", 0.5, Range(0, 100, "dB"))
    method = Method("absorbing", "An absorber", print, (rate,), Range(5, 50, "MHz"))
    monkeypatch.setitem(STUDIES, "viewshed", toy_study.STUDY)
    monkeypatch.setitem(METHODS, "absorbing", method)
    pages = script.pages()
    viewshed = pages["commands.md"].split("## viewshed\n")[1].split("\n## ")[0]
    assert "| `--spare M` | Clearance to keep in hand. Default: 0. | 0 to 100 m |" in viewshed
    assert "| `clearance.tif` | Clearance | m |" in viewshed
    assert "`--db-per-km`" in pages["commands.md"]
    assert "| [absorbing](#absorbing) | 5 to 50 MHz |" in pages["methods.md"]
    row = r"| `--db-per-km` | `db_per_km` | Attenuation \| per km | 0 to 100 dB | 0.5 |"
    assert row in pages["methods.md"].split("## absorbing\n")[1]
