"""The public names and the command line as plain data, and what one such description loses of another."""

import argparse
import dataclasses
import inspect
from importlib import import_module

from twdp.cli import build_parser

PACKAGES = "twdp", "sparsifiers", "decompositions"
ANY = "<any>"
"""Stands for a default that is free to change."""

_PROTOCOLS = "__bool__", "__getitem__", "__ge__", "__gt__", "__iter__", "__len__"
_VALUES = "0", "1", "2.5", "auto", "dp", "paper", "ilp", "flow", "maxsat", "dp,ilp"


def parameters_of(function):
    return [
        {"name": p.name, "kind": p.kind.name} | ({} if p.default is p.empty else {"default": repr(p.default)})
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters_of(thing)}
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    own = [base for base in thing.__mro__ if base.__module__.split(".")[0] not in ("builtins", "abc")]
    names = {*fields, *(name for base in own for name in (*vars(base), *inspect.get_annotations(base)))}
    members = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(thing, name, None)
        members[name] = {"parameters": parameters_of(member)} if callable(member) else {"attribute": True}
    described = {
        "bases": [base.__name__ for base in thing.__mro__[1:] if base is not object],
        "protocols": [name for name in _PROTOCOLS if hasattr(thing, name)],
        "hashable": thing.__hash__ is not None,
        "abstract": sorted(getattr(thing, "__abstractmethods__", ())),
        "members": members,
    }
    # The constructor of Signature is documented as not public.
    if thing.__name__ != "Signature" and any({"__init__", "__new__"} & set(vars(base)) for base in own):
        described["parameters"] = parameters_of(thing)
    return described


def library():
    modules = map(import_module, PACKAGES)
    return {f"{m.__name__}.{name}": describe(getattr(m, name)) for m in modules for name in sorted(m.__all__)}


def _accepts(action, text):
    try:
        value = (action.type or str)(text)
    except (ValueError, argparse.ArgumentTypeError):
        return False
    return action.choices is None or value in action.choices


def _command(parser):
    flags, positionals = {}, []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            continue
        described = {"nargs": action.nargs, "required": action.required, "default": repr(action.default)}
        if action.nargs == 0:
            described["const"] = repr(action.const)
        elif action.choices is not None:
            described["accepts"] = [str(choice) for choice in action.choices]
        else:
            described["accepts"] = [text for text in _VALUES if _accepts(action, text)]
        flags |= dict.fromkeys(action.option_strings, described)
        if not action.option_strings:
            positionals.append(described)
    return {"flags": flags, "positionals": {str(at): each for at, each in enumerate(positionals)}}


def commands():
    parser = build_parser()
    (group,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {"twdp": _command(parser)} | {f"twdp {name}": _command(sub) for name, sub in group.choices.items()}


def losses(old, new, where=""):
    """Yield each way in which code written for `old` could fail with `new`. Additions are no loss."""
    for key, was in old.items():
        here = f"{where}/{key}"
        if key not in new:
            yield f"{here} is gone"
            continue
        now = new[key]
        if key == "parameters":
            yield from _parameter_losses(was, now, here)
        elif isinstance(was, dict):
            yield from losses(was, now, here)
            for name in now.keys() - was.keys() if key in ("flags", "positionals") else ():
                if now[name]["required"]:
                    yield f"{here}/{name} is new and required"
        elif not _is_kept(key, was, now):
            yield f"{here} was {was} and is {now}"


def _is_kept(key, was, now):
    if key == "abstract":
        return set(now) <= set(was)
    if key == "required":
        return was or not now
    if key == "nargs" and (was, now) in ((None, "?"), ("+", "*")):
        return True
    return set(was) <= set(now) if isinstance(was, list) else was in (ANY, now)


def _parameter_losses(old, new, where):
    added = {parameter["name"]: parameter for parameter in new}
    for position, was in enumerate(old):
        here = f"{where}/{was['name']}"
        if (now := added.pop(was["name"], None)) is None:
            yield f"{here} is gone"
            continue
        yield from losses(was, now, here)
        if was["kind"].startswith("POSITIONAL") and new.index(now) != position:
            yield f"{here} has moved"
    for name, now in added.items():
        if "default" not in now and not now["kind"].startswith("VAR"):
            yield f"{where}/{name} is new and required"
