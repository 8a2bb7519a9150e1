"""What was released keeps working. `stored/interface-*.json` list each release's names."""

import dataclasses
import inspect
import json
import pkgutil
from functools import reduce
from pathlib import Path

import pytest
import typer

import bayes_es as bes
from bayes_es.cli import application
from bayes_es.inference.options import FitOptions
from bayes_es.option_names import command_line, option
from tests import synthetic

STORED = Path(__file__).parent / "stored"
RELEASES = [json.loads(path.read_text()) for path in sorted(STORED.glob("interface-*.json"))]


def arguments_of(function):
    def written(p):
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        default = (
            "" if p.default is p.empty else f"={getattr(p.default, '__name__', repr(p.default))}"
        )
        return stars + p.name + default + " keyword" * (p.kind == p.KEYWORD_ONLY)

    return [written(p) for p in inspect.signature(function).parameters.values()]


def positional(arguments):
    return [text for text in arguments if not text.endswith(" keyword") and text[0] != "*"]


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_takes_its_arguments_in_their_order_with_their_defaults(release):
    for name, then in release["python"].items():
        owner, _, last = name.rpartition(".") if "." in name.partition(":")[2] else ("", "", "")
        kind = pkgutil.resolve_name(owner) if owner else None
        if dataclasses.is_dataclass(kind) and last in {f.name for f in dataclasses.fields(kind)}:
            continue
        found = pkgutil.resolve_name(name)
        if then is not None:
            now = arguments_of(found)
            if name == "bayes_es:learn_drift":  # its years now start on any date by default
                then = [text.replace("start_month=1", "start_month=None") for text in then]
            assert set(then) <= set(now), name
            assert positional(now)[: len(positional(then))] == positional(then), name
            assert all("=" in new or new[0] == "*" for new in set(now) - set(then)), name


@pytest.mark.parametrize("release", RELEASES)
def test_every_command_declares_its_flags(release):
    for command, flags in release["flags"].items():
        assert set(flags) <= declared_flags(command), command


@pytest.mark.parametrize("command", ["savings", "portfolio", "detectable", "compare"])
def test_every_option_of_a_fit_has_the_flag_that_messages_name(command):
    names = {field.name for field in dataclasses.fields(FitOptions)}
    python_only = {"fixed", "priors", "signature", "sample_kwargs"}
    with command_line():
        assert {option(name) for name in names - python_only} <= declared_flags(command)


def declared_flags(command):
    declared = typer.main.get_command(application()).commands[command]
    parameters = declared.get_params(typer.Context(declared))
    return {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}


@pytest.mark.parametrize("release", RELEASES)
def test_results_have_their_attributes_keys_columns_and_check_codes(release):
    days = synthetic.building(1)
    fit = bes.fit(days.loc["2017"], terms="heating", draws=100)
    savings = fit.savings(days.loc["2018"])
    typical = bes.normalised_savings(fit, bes.fit(days.loc["2018"], terms="heating"), days)
    objects = {"fit": fit, "savings": savings, "typical": typical}
    objects["methods"] = bes.compare_methods(days.loc["2017"], terms="heating", draws=100)
    for path, then in release["results"].items():
        first, *rest = path.split(".")
        found = reduce(getattr, rest, objects[first])
        assert set(then) <= set(parts_of(found() if inspect.ismethod(found) else found)), path


def parts_of(result):
    """Return a table's columns, a list's codes, a record's nested keys, or an object's names."""
    if isinstance(result, list):
        return [check.code for check in result]
    if isinstance(result, dict):
        return list(keys_of(result))
    return list(getattr(result, "columns", [name for name in dir(result) if name[0] != "_"]))


def keys_of(record, above=""):
    for key, value in record.items():
        yield above + key
        first = value[0] if isinstance(value, list) and value else value
        if isinstance(first, dict):
            yield from keys_of(first, f"{above}{key}.")
