"""Numbers, true and false that were saved as text, as spreadsheets and web forms leave them."""

import re
from typing import Any

_WHOLE = re.compile(r"[-+]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]++)(?:e[-+]?[0-9]++)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_WORDS = {"true": True, "false": False}


def unquoted(value: Any) -> Any:
    """What a text such as "1.5", "1,5" or "True" stands for, and likewise each text in a list.

    Anything else comes back as it is. So does "1,234", unless the list has a plain decimal comma.
    """
    if isinstance(value, str):
        return _from_text(value, has_decimal_commas=False)
    if not isinstance(value, list | tuple):
        return value
    texts = [item for item in value if isinstance(item, str)]
    if not texts:
        return value
    commas = any("," in text and isinstance(unquoted(text), float) for text in texts)
    return [_from_text(item, commas) if isinstance(item, str) else item for item in value]


def comma_doubt(value: Any) -> str | None:
    """The cause and the remedy, if `unquoted` left a text because it can be read in two ways."""
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, str) and _THOUSANDS.fullmatch(text := item.strip()):
            decimal, whole = text.replace(",", "."), text.replace(",", "")
            return f'"{text}" may be {decimal} or {whole}; write the one that is meant'
    return None


def _from_text(text: str, has_decimal_commas: bool) -> bool | int | float | str:
    word = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if _WHOLE.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word) and (has_decimal_commas or not _THOUSANDS.fullmatch(word)):
        return float(word.replace(",", "."))
    return _WORDS.get(word, text)
