"""The examples in the package's docstrings run, and print what they show."""

import doctest
import importlib
import inspect
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import bayes_es as bes

ROOT = Path(__file__).parent.parent
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("bayes_es/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name, tmp_path, monkeypatch):
    (tmp_path / "data_samples").symlink_to(ROOT / "data_samples")
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.testmod(importlib.import_module(name), optionflags=flags)
    plt.close("all")
    assert result.failed == 0


def public_functions():
    for module in (bes, bes.plots, bes.algorithms, importlib.import_module("bayes_es.readers")):
        for name in module.__all__:
            found = getattr(module, name)
            members = inspect.getmembers(found) if inspect.isclass(found) else [(name, found)]
            for own_name, member in members:
                is_public = inspect.isfunction(member) and not own_name.startswith("_")
                if is_public and member.__name__ == own_name and "bayes_es" in member.__module__:
                    yield member


def test_every_public_function_documents_its_arguments_and_its_result():
    lacking = set()
    for function in public_functions():
        text, signature = inspect.getdoc(function) or "", inspect.signature(function)
        if "not part of the public interface" in text:
            continue
        if signature.parameters.keys() - {"self"} and "Parameters\n---" not in text:
            lacking.add(f"{function.__qualname__}: Parameters")
        has_result = signature.return_annotation not in (None, "None")
        if has_result and "Returns\n---" not in text and "Yields\n---" not in text:
            lacking.add(f"{function.__qualname__}: Returns")
    assert not lacking
