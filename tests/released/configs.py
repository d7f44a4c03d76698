"""Finding each config key of a release, and values that it takes, by running its commands."""

import copy
import dataclasses
import importlib
import shutil
import tomllib
import typing
from pathlib import Path

import tomli_w

from c2lut.live.settings import Settings
from tests.released.files import LOOK, MODEL
from tests.released.records import invoke

# For keys whose default would not do: it is None or empty, or a port that may be in use.
SAMPLES = {
    "stream": {
        "source": ["demo"],
        "fps": [25, 12.5],
        "mode": ["1332x990:10"],
        "tuning": ["imx477"],
        "controls": [{"ExposureTime": 10000, "AeEnable": False, "ColourGains": [2.0, 1.5]}],
        "model": ["imx477", MODEL],
        "white": ["as-shot", "3200K", "0.5,1,0.6", "gains:2,1.5"],
        "estimator": ["grey-world"],
        "threads": [1],
        "look": [LOOK],
        "port": [0],
        "token": ["twelve-letters"],
        "output": ["a.mp4", ["a.h264"]],
        "bitrate": [2, 0.5],
    },
    "train": {
        "name": ["mine"],
        "camera": ["data:a.csv"],
        "tuning": ["data:a.json", ["data:a.json"]],
        "credits": ["Mine", ["Mine", "Yours"]],
        "anchor": ["data:a.dng", ["data:a.dng"], [[5600, 0.4, 0.6]]],
        "lamps": ["data:a.csv", ["data:a.csv"]],
        "reflectances": ["data:a.csv", ["data:a.csv"]],
    },
    "evaluate": {
        "exposure": [1.0],
        "median_kelvin": [5800],
        "other_cameras": [{"mine": ["data:a.npz", "data:a.csv"]}],
    },
}


def opens(command, path):
    """Whether a command takes a config. Training stops at asking for the reference data."""
    if command == "stream":
        brief = ("--source", "demo", "--size", "32x24", "--frames", 1, "--port", 0)
        result = invoke("stream", "--config", path, *brief, "-o", "brief.h264")
    else:
        output = "a.npz" if command == "train" else "out"
        result = invoke(command, path, "-o", output, "--cache", "cache", env={"C2LUT_DATA": None})
    needs_data = command != "stream" and "needs the reference data set" in result.output
    return result.exit_code == 0 or needs_data, result.output


def command_for(config):
    folder = Path(config).parent.name
    return {"boards": "stream", "models": "train", "experiments": "evaluate"}[folder]


def opens_with(release, kind, base, changes):
    """Whether a config opens with some keys set. In "targets.0.of", 0 is a list's index."""
    table = copy.deepcopy(base)
    for key, value in changes.items():
        inner, (*parents, last) = table, key.split(".")
        for parent in parents:
            inner = inner[int(parent)] if parent.isdigit() else inner.setdefault(parent, {})
        inner[last] = value
    for name in (MODEL, LOOK):
        shutil.copy(release / name, name)
    Path("changed.toml").write_text(tomli_w.dumps(table))
    return opens(kind.split()[0], "changed.toml")


def choices(hint):
    """Every value that a type spells out."""
    origin, inner = typing.get_origin(hint), typing.get_args(hint)
    if hint is bool:
        return [True, False]
    if origin is typing.Literal:
        return list(inner)
    found = [value for each in inner for value in choices(each)]
    return [[value] for value in found] if origin is tuple else found


def candidates(cls, table, samples, prefix=""):
    """For each key of a config's dataclass, values to try."""
    found, hints = {}, typing.get_type_hints(cls)
    for field in dataclasses.fields(cls):
        name, hint = field.name, hints[field.name]
        item = (*typing.get_args(hint), None)[0]
        if dataclasses.is_dataclass(hint):
            found |= candidates(hint, table.get(name, {}), samples, f"{prefix}{name}.")
        elif dataclasses.is_dataclass(item):
            found |= candidates(item, table[name][0], samples, f"{prefix}{name}.0.")
        else:
            default = {} if field.default is dataclasses.MISSING else field.default
            usual = table.get(name, list(default) if isinstance(default, tuple) else default)
            found[prefix + name] = choices(hint) or samples.get(name) or [usual]
    return found


def least(cls, example):
    """An experiment's config with only what is required, and a target if it can have one."""
    fields = dataclasses.fields(cls)
    optional = [f.name for f in fields if f.default is not f.default_factory]
    table = {key: value for key, value in example.items() if key not in optional}
    if "methods" in table:
        table["methods"] = {"ours": {"base": "default"}}
    if "targets" in optional:
        table["targets"] = [{"method": "ours", "at_most": 1.0}]
    return table


def all_candidates(folder):
    """For each kind of config: a least one, and the values to try in it."""
    from c2lut_trainer.evaluation.run import KINDS
    from c2lut_trainer.plan import Plan
    from c2lut_trainer.training import recipe

    training = candidates(Plan, {}, SAMPLES["train"]) | {"recipe.base": list(recipe.RECIPES)}
    training |= candidates(recipe.Recipe, {}, recipe._CHOICES, "recipe.")
    found = {
        "stream": ({}, candidates(Settings, {}, SAMPLES["stream"])),
        "train": ({"camera": "data:a.csv"}, training),
    }
    paths = sorted(folder.glob("configs/experiments/*.toml"))
    examples = {table["kind"]: table for table in (tomllib.loads(p.read_text()) for p in paths)}
    for kind, module in KINDS.items():
        name = "Comparison" if kind == "cost" else kind.title().replace("-", "")
        cls = getattr(importlib.import_module(module), name)
        base = least(cls, examples[kind])
        found[f"evaluate {kind}"] = base, candidates(cls, base, SAMPLES["evaluate"])
    return found


def stream_defaults():
    """Most options of `c2lut stream` have their defaults here, and not on the command line."""
    return {key: repr(value) for key, value in dataclasses.asdict(Settings()).items()}


def record(folder, source):
    for path in source.glob("*/*.toml"):
        copied = folder / "configs" / path.relative_to(source)
        copied.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copied)
    kinds = {}
    for kind, (base, tried) in all_candidates(folder).items():
        keys = {}
        for key, values in tried.items():
            keys[key] = [v for v in values if opens_with(folder, kind, base, {key: v})[0]]
            assert keys[key], f"add a sample: {opens_with(folder, kind, base, {key: values[0]})}"
            if len(keys[key]) < len(values):
                print(f"{kind}: {key} takes only {keys[key]} of {values}")
        kinds[kind] = {"base": base, "keys": keys}
    return {"kinds": kinds, "stream defaults": stream_defaults()}
