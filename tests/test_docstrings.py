"""Every public name has a numpy-style docstring, and its examples give what they show."""

import doctest
import inspect
import re
import subprocess
import sys

import pytest

import geocov
from geocov.physics import tn101
from tests.support.reference import ROOT, furnished, script

NAMES = {
    f"{module.__name__}.{name}": value
    for module in (geocov, geocov.physics, tn101)
    for name, value in script.public_names(module).items()
}
MEMBERS = {
    f"{base.__name__}.{name}": member
    for value in NAMES.values()
    for base in getattr(value, "__mro__", ())
    if base.__module__.startswith("geocov")
    for name, member in script.members(base).items()
}
EXAMPLES = {
    name: value for name, value in (NAMES | MEMBERS).items() if ">>>" in (value.__doc__ or "")
}


def sections(value):
    return script.sections(inspect.cleandoc(value.__doc__ or ""))


def described(section):
    """The names in a section that have a description, beyond their range."""
    return {
        name.strip("* ")
        for names, _, meaning in script.entries(section)
        for name in names.split(",")
        if meaning and not meaning.startswith("Range:")
    }


def parameters(value):
    return set(call.parameters) if (call := script.signature(value)) else set()


def check_documented(name, value):
    parts = sections(value)
    assert parts[""] and ">>>" in parts.get("Examples", ""), name
    if "physics" in name:
        assert described(parts.get("Returns") or parts["Attributes"]), name
        # That is where a misspelt name would end up, with the shared meaning shown in its place.
        assert not re.search(r"^[a-z]\w*(, \w+)*: [A-Z]", parts[""], re.M), name
    if inspect.isclass(value) and "Parameters" not in parts:
        # Users receive results and do not make them. Each field is an attribute.
        is_record = hasattr(value, "_fields") or hasattr(value, "__dataclass_fields__")
        assert "Attributes" in parts or not parameters(value), name
        assert not is_record or parameters(value) <= described(parts["Attributes"]), name
        return
    assert described(parts.get("Parameters", "")) == parameters(value), name
    if not inspect.isclass(value) and name != "geocov.monitor":  # a `with` block gives nothing
        assert parts["Returns"], name


def test_every_public_name_is_documented_with_the_parameters_that_it_has():
    for name, value in NAMES.items():
        check_documented(name, value)
    for name, member in MEMBERS.items():
        if listed := sections(member).get("Parameters"):
            assert described(listed) == parameters(member), name


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(furnished(tmp_path))
    text = EXAMPLES[name].__doc__
    example = doctest.DocTestParser().get_doctest(text, {"geocov": geocov}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, tried = runner.run(example, out=report.append)
    assert tried and not failed, "".join(report)


@pytest.mark.slow
def test_formulas_work_where_python_drops_docstrings():
    code = "from geocov import physics; print(physics.wavelength_m(299.792458))"
    printed = subprocess.check_output([sys.executable, "-B", "-OO", "-c", code], cwd=ROOT)
    assert float(printed) == 1
