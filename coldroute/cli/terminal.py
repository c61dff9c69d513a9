"""Printing. Users' text stays text: no markup, emoji codes or control characters act."""

import json
import re
from typing import Any

from rich.console import Console

from coldroute.instances.errors import InputError

output = Console(markup=False, emoji=False, highlight=False)
messages = Console(markup=False, emoji=False, highlight=False, stderr=True)

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters that would steer the terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    # Under an ASCII locale a name is spelt out, as standard error does by itself.
    encoded = printable(text).encode(output.encoding, "backslashreplace")
    output.print(encoded.decode(output.encoding), soft_wrap=True)


def tell(text: str) -> None:
    """Progress and notices go to standard error."""
    messages.print(printable(text), soft_wrap=True)


def fail(error: InputError) -> None:
    tell(f"error: {error}")


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    tell(f"warning: {message}")


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))
