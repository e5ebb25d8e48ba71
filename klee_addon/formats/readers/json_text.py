"""JSON as people write it: with comments, last commas and keys in any case."""

import json
import re
from typing import Any

from ..source import Source

# Strings are matched to be kept.
_LENIENCIES = re.compile(r'("(?:[^"\\\n]|\\.)*+")|//.*|/\*(?s:.*?)(?:\*/|\Z)|^```.*', re.MULTILINE)
_TRAILING_COMMAS = re.compile(r'("(?:[^"\\\n]|\\.)*+")|,(?=\s*[\]}])')


def load_json(source: Source) -> Any:
    """The document. If it is an object, its own keys are in lower case."""
    document = _parse(source.read_text(), source)
    if isinstance(document, dict):
        return {key.strip().lower(): value for key, value in document.items()}
    return document


def _parse(text: str, source: Source) -> Any:
    if text.startswith("<lz>"):
        raise source.error(
            "This is a compressed Blockbench project, as its backups are. "
            "Open it in Blockbench, and save it again."
        )
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError:
            for pattern in (_LENIENCIES, _TRAILING_COMMAS):
                text = pattern.sub(lambda found: found[1] or re.sub(".", " ", found[0]), text)
            return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        remedy = "The file is cut short." if error.pos >= len(text.rstrip()) else "Correct it."
        if source.guessed_encoding:
            remedy += " It is not UTF-8 either: save it so, or give its encoding."
        place = f"line {error.lineno}, column {error.colno}"
        raise source.error(f"This is not valid JSON ({error.msg}). {remedy}", place) from error
    except (RecursionError, ValueError) as error:
        raise source.error("The JSON is nested too deeply, or has too long a number.") from error
