"""The keys of a JSON document and the kinds of their values, without the values."""

from functools import reduce

KINDS = {bool: "true or false", int: "number", float: "number", str: "text", type(None): "null"}


def shape(value):
    """A list's items are merged into one."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if not isinstance(value, list):
        return KINDS[type(value)]
    items = [shape(item) for item in value]
    return [reduce(merged, items)] if items else []


def merged(first, second):
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return first
    return first | {key: merged(first.get(key, item), item) for key, item in second.items()}


def lost(then, now, where=""):
    """What one shape had and another lacks. Any single value may be null on some machine."""
    if (then == "null" and now != "missing") or (now == "null" and then in KINDS.values()):
        return []
    if isinstance(then, dict) and isinstance(now, dict):
        found = []
        for key, item in then.items():
            found += lost(item, now.get(key, "missing"), f"{where}/{key}")
        return found
    if isinstance(then, list) and isinstance(now, list):
        return lost(then[0], now[0] if now else "empty", f"{where}/0") if then else []
    return [] if then == now else [f"{where}: was {then}, is {now}"]
