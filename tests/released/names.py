"""Describing the Python names of whichever c2lut is imported."""

import ast
import dataclasses
import inspect

import c2lut
import c2lut_export
from c2lut.demo import clip

# Where `**options` go. They are described as if each were listed.
OPTIONS_OF = {"read_raw": "read_frames", "PicameraCorrector": "Corrector"}
PROTOCOLS = ("__enter__", "__exit__", "__iter__", "__len__", "__getitem__")


def public_names():
    found = {}
    for package in (c2lut, c2lut_export):
        found |= {f"{package.__name__}.{n}": getattr(package, n) for n in package.__all__}
    for name, value in vars(clip).items():
        is_own = getattr(value, "__module__", None) == clip.__name__
        if not name.startswith("_") and (is_own or name in ("SENSOR", "FORMAT")):
            found[f"c2lut.demo.clip.{name}"] = value
    return found


def handed_back():
    """The classes that a program meets without importing them."""
    model = c2lut.load_model("imx477")
    with c2lut.Corrector(model) as corrector:
        return {
            "Corrector.status": type(corrector.status),
            "Model.generator": type(model.generator),
            "Model.locus": type(model.locus),
            "RawFrame.layout": type(clip.frames((64, 48))[0].layout),
        }


def parameters(function):
    """As in a `def`, without annotations."""
    by_place, by_name = [], []
    listed = inspect.signature(function).parameters
    for parameter in listed.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            target = inspect.signature(getattr(c2lut, OPTIONS_OF[function.__name__]))
            options = [p for p in target.parameters.values() if p.name not in listed]
            by_name += map(spelt, options)
        elif parameter.kind is parameter.KEYWORD_ONLY:
            by_name.append(spelt(parameter))
        elif parameter.name != "self":
            by_place.append(spelt(parameter))
    return [*by_place, "*", *by_name] if by_name else by_place


def spelt(parameter):
    name = f"{parameter.name}/" if parameter.kind is parameter.POSITIONAL_ONLY else parameter.name
    return name if parameter.default is parameter.empty else f"{name}={parameter.default!r}"


def members(cls):
    """A method's parameters; or else "read", "read and set" or "protocol"."""
    found = {}
    for base in reversed(cls.__mro__):
        if not base.__module__.startswith("c2lut"):
            continue
        found |= dict.fromkeys(assigned_attributes(base), "read and set")
        for name, value in vars(base).items():
            if name in PROTOCOLS:
                found[name] = "protocol"
            elif isinstance(value, property):
                found[name] = "read and set" if value.fset else "read"
            elif isinstance(value, classmethod | staticmethod):
                found[f"{name} (of the class)"] = parameters(getattr(cls, name))
            elif inspect.isfunction(value) and not name.startswith("_"):
                found[name] = parameters(value)
            else:
                found[name] = "read"
    if dataclasses.is_dataclass(cls):
        access = "read" if cls.__dataclass_params__.frozen else "read and set"
        found |= {field.name: access for field in dataclasses.fields(cls)}
    return {name: kind for name, kind in found.items() if name[0] != "_" or name in PROTOCOLS}


def assigned_attributes(cls):
    nodes = ast.walk(ast.parse(inspect.getsource(cls)))
    stores = [n for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)]
    return [node.attr for node in stores if ast.unparse(node.value) == "self"]


def describe(value):
    if not callable(value):
        return {"value": value}
    facts = {"defined as": f"{value.__module__}.{value.__name__}"}
    if not inspect.isclass(value):
        return facts | {"parameters": parameters(value)}
    if issubclass(value, BaseException):
        builtin = [base for base in value.__mro__ if base.__module__ == "builtins"]
        return facts | {"is a": builtin[0].__name__}
    facts |= {"parameters": parameters(value), "dataclass": dataclasses.is_dataclass(value)}
    return facts | {"members": members(value)}


def record():
    return {name: describe(value) for name, value in (public_names() | handed_back()).items()}
