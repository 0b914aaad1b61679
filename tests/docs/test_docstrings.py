"""Every public function and class has a docstring in NumPy's style, whose example runs."""

import doctest
import enum
import importlib
import inspect
import re
import shutil

import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString

import ccg_core

from support import ROOT

MODULES = ("ccg_core", "ccg_core.plugins", "ccg_core.testing", "ccg_core.bridges.cvxpy", "ccg_backends")
MODULES += ("ccg_distributions",)


def exported(module):
    return {name: getattr(module, name) for name in module.__all__}


PUBLIC = {
    f"{module}.{name}": (importlib.import_module(module), value)
    for module in MODULES
    for name, value in exported(importlib.import_module(module)).items()
    if inspect.isclass(value) or inspect.isfunction(value)
}
each_name = pytest.mark.parametrize("name", PUBLIC)


def methods(value):
    """A class's public methods, with those that it has from the package's other classes."""
    members = inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else ()
    return {
        key: own for key, own in members if key[0] != "_" and str(getattr(own, "__module__", "")).startswith("ccg_")
    }


def listed(sections, *titles):
    return {name.strip(" *") for title in titles for entry in sections[title] for name in entry.name.split(",")}


def arguments(value):
    if (inspect.isclass(value) and not inspect.isfunction(value.__init__)) or isinstance(value, enum.EnumType):
        return set()
    signature = inspect.signature(value.__init__ if inspect.isclass(value) else value)
    return {name for name in signature.parameters if name != "self" and name[0] != "_"}


@each_name
def test_it_has_its_sections(name):
    value = PUBLIC[name][1]
    sections = NumpyDocString(inspect.cleandoc(value.__doc__))
    assert sections["Summary"]
    assert ">>>" in "".join(sections["Examples"])
    assert arguments(value) <= listed(sections, "Parameters", "Attributes")
    if inspect.isfunction(value):
        assert listed(sections, "Parameters") == arguments(value)
        assert sections["Returns"] or sections["Yields"] or value.__annotations__["return"] == "None"
    assert [key for key, method in methods(value).items() if not inspect.getdoc(method)] == []


@each_name
def test_its_examples_run(name, tmp_path, monkeypatch):
    """They may use `np`, the names of `ccg_core` and of their own module, and the folder `examples`."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    (module, value), report = PUBLIC[name], []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for owner in (value, *methods(value).values()):
        names = {"np": np, **exported(ccg_core), **exported(module)}
        runner.run(doctest.DocTestParser().get_doctest(owner.__doc__ or "", names, name, None, 0), out=report.append)
    assert not report, "".join(report)


def test_the_reference_has_every_name():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs/api").glob("*.md"))
    assert sorted(re.findall("^::: (.*)", pages, re.MULTILINE)) == sorted(PUBLIC)
