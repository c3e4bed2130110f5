"""Argument types as text, which is Numba's own notation with a few functions added."""

from importlib import import_module
from typing import Any

from numba import types


def _named(owner: str, /, **members: Any) -> Any:
    module, _, name = owner.rpartition(".")
    kind = getattr(import_module(module), name)
    if kind._fields != tuple(members):
        raise TypeError(f"{owner} has the fields {kind._fields}")
    return types.BaseTuple.from_types(list(members.values()), kind)


_FUNCTIONS = {
    "named": _named,
    "unnamed": lambda *members: types.BaseTuple.from_types(members),
    "readonly": lambda array: array.copy(readonly=True),
    "omitted": types.Omitted,
}


def _text(kind: Any) -> str:
    if isinstance(kind, types.Array):
        axes = [":"] * kind.ndim
        if kind.layout != "A":
            axes[-(kind.layout == "C")] = "::1"
        array = f"{_text(kind.dtype)}[{','.join(axes)}]"
        return array if kind.mutable else f"readonly({array})"
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        owner = kind.instance_class
        fields = (f"{field}={_text(member)}" for field, member in zip(kind.fields, kind.types, strict=True))
        return f"named('{owner.__module__}.{owner.__name__}', {', '.join(fields)})"
    if isinstance(kind, types.Tuple | types.UniTuple):
        return f"unnamed({written(kind.types)})"
    if isinstance(kind, types.Omitted):
        return f"omitted({kind.value!r})"
    return "boolean" if kind == types.boolean else str(kind)


def written(signature: Any) -> str:
    return ", ".join(map(_text, signature))


def parsed(text: str) -> tuple[Any, ...]:
    """Only for the package's own catalogue, since the text is evaluated."""
    return tuple(eval(f"[{text}]", {"__builtins__": {}}, vars(types) | _FUNCTIONS))
