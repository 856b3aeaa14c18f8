"""Advice names only options that the command which shows it has.

What a command can show is found in the source: every definition that it reaches by name, however seldom it runs.
"""

import ast
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest
import typer

import targetread as tr
from targetread.notices import if_offered, option
from targetread_cli import console
from targetread_cli.dispatch import COMMANDS, application

ROOT = Path(__file__).parents[2]
PACKAGES = {"targetread": ROOT / "targetread", "targetread_cli": ROOT / "cli" / "targetread_cli"}
FOUND_BY_FOLDER = {("targetread.fitting.registry", "find_method"): ROOT / "targetread" / "fitting" / "methods"}


def source_of(module):
    package, *parts = module.split(".")
    place = PACKAGES[package].joinpath(*parts) if package in PACKAGES else ROOT / "none"
    candidates = (place / "__init__.pyi", place / "__init__.py", place.with_suffix(".py"))
    return next((path for path in candidates if path.is_file()), None)


@cache
def names_in(module):
    """Each top-level name's node, or else the module and name that it is imported from."""
    path, names = source_of(module), {}
    tree = ast.parse(path.read_text("utf-8")) if path else ast.Module([], [])
    package = module if path and path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            names |= {alias.asname or alias.name: (origin, alias.name) for alias in node.names}
    for node in tree.body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        names |= {getattr(target, "id", getattr(target, "name", "")): node for target in targets}
    return names


def is_call(node, *names):
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) in names


def advised(node):
    """The options named in a definition, but for advice that is left out where they are lacking.

    A usage error is exempt too: it follows from an option that was given.
    """
    if is_call(node, "option") and isinstance(node.args[0], ast.Constant):
        yield node.args[0].value, node.lineno
    refuses_usage = isinstance(node, ast.If) and is_call(getattr(node.body[-1], "exc", None), "UsageError")
    if not (is_call(node, "if_offered", "UsageError") or refuses_usage):
        for child in ast.iter_child_nodes(node):
            yield from advised(child)


def used_by(module, name, node):
    names = names_in(module)
    if name.endswith("Options") and "KIND" not in names:
        yield f"targetread.workflow.{name.removesuffix('Options').lower()}", "KIND"
    elif name.endswith("Options"):
        yield module, "KIND"
    for path in FOUND_BY_FOLDER[module, name].glob("*.py") if (module, name) in FOUND_BY_FOLDER else ():
        yield f"targetread.fitting.methods.{path.stem}", "METHODS"
    annotations = (getattr(inner, key, None) for inner in ast.walk(node) for key in ("annotation", "returns"))
    only_types = {part for annotation in annotations if annotation for part in ast.walk(annotation)}
    for inner in set(ast.walk(node)) - only_types:
        if isinstance(inner, ast.Name):
            yield module, inner.id
        elif isinstance(inner, ast.Attribute) and isinstance(inner.value, ast.Name):
            owner = ("targetread",) if inner.value.id == "tr" else names.get(inner.value.id)
            if isinstance(owner, tuple):
                yield ".".join(owner), inner.attr


def advice_of(command):
    """Pairs of an option's keyword and the place that names it."""
    module = f"targetread_cli.commands.{command}"
    waiting, seen = [(module, name) for name, node in names_in(module).items() if not isinstance(node, tuple)], set()
    while waiting:
        if (place := waiting.pop()) in seen or (node := names_in(place[0]).get(place[1])) is None:
            continue
        seen.add(place)
        if isinstance(node, tuple):
            waiting.append(node)
        else:
            yield from ((keyword, f"{place[0]}:{line}") for keyword, line in advised(node))
            waiting += used_by(*place, node)


# A job and the app word advice for the work in hand.
@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {"job", "app"}))
@pytest.mark.slow
def test_a_command_has_every_option_that_it_can_advise(command):
    parameters = typer.main.get_command(application([])).commands[command].params
    flags = {flag for parameter in parameters for flag in parameter.opts}
    assert sorted({pair for pair in advice_of(command) if console.flag_for(pair[0]) not in flags}) == []


@pytest.mark.slow
def test_the_search_reaches_the_librarys_advice():
    assert {"master", "same_material", "flat"} <= {keyword for keyword, _ in advice_of("inspect")}


def test_advice_on_a_lacking_option_is_left_out():
    notice = tr.Notice("dim", "Light it evenly" + if_offered(f", or give {option('flat')}") + ".")
    assert notice == "Light it evenly, or give `flat`."
    assert tr.reword(notice, lambda keyword, value: None) == "Light it evenly."
    stored = tr.reword(notice, option)
    assert tr.reword(stored, lambda keyword, value: None) == "Light it evenly."
    assert tr.reword(stored, lambda keyword, value: "--flat") == "Light it evenly, or give --flat."
