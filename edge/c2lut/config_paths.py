"""The files that a config names: in the working folder, or beside the config."""

import os

from c2lut.errors import Error
from c2lut.files import PathLike


class _Unfound(str):
    """A name that leads nowhere. That is no error yet, as an option may replace it."""

    message = ""


def located(name: str, config_folder: PathLike, *, beside_first: bool = False) -> str:
    """The path in the first of the two places that has it. `require_found` tells if neither has."""
    name = os.path.expanduser(name)
    places = [name, os.path.join(config_folder, name)]
    if beside_first:
        places.reverse()
    if found := next(filter(os.path.lexists, places), None):
        return found
    first, second = map(os.path.abspath, places)
    if first == second:
        return name
    unfound = _Unfound(places[0])
    unfound.message = (
        f"the config names {name!r:.200}, but there is no {first:.400} and no {second:.400}; "
        "put the file in one of those places, or give its whole path"
    )
    return unfound


def require_found(*paths: object) -> None:
    """Refuse any that `located` did not find, and name both places."""
    for path in paths:
        if isinstance(path, _Unfound):
            raise Error(path.message)
