"""JSON and TOML text, with errors that say where and why."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.limits import MAX_NESTING, MAX_TOML_BYTES

_TOO_DEEP = f"is nested deeper than the limit of {MAX_NESTING} levels"


def parse_json(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {_json_cause(error)}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with too many digits") from None
    if not isinstance(data, dict):
        raise InputError("must hold one JSON object, { ... }")
    return _shallow(data)


def parse_toml(text: str) -> dict[str, Any]:
    if len(text) > MAX_TOML_BYTES:
        limit = f"the limit of {MAX_TOML_BYTES >> 20} MB for TOML"
        raise InputError(f"is larger than {limit}; move its nodes and matrix to tables")
    # The parser's time grows with the square of the number of parts in a dotted key.
    if re.search(rf"^[ \t\[]*([\w\"'-]+ ?\. ?){{{MAX_NESTING}}}", text, re.MULTILINE):
        raise InputError(_TOO_DEEP)
    try:
        return _shallow(tomllib.loads(text))
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(_toml_fault(str(error), text)) from None


def toml_value(value: Any) -> str:
    """Plain data on one line of TOML."""
    import tomlkit

    def inline(part: Any) -> Any:
        if not isinstance(part, dict):
            return tomlkit.item(part)
        table = tomlkit.inline_table()
        table.update({key: inline(item) for key, item in part.items()})
        return table

    return inline(value).as_string()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" in the record of {quoted(record['id'])}" if "id" in record else ""
        raise InputError(f"the key {quoted(key)} appears twice{owner}")
    return record


def _shallow(data: dict[str, Any]) -> dict[str, Any]:
    level: list[Any] = [data]
    for _ in range(MAX_NESTING):
        groups = (group.values() if isinstance(group, dict) else group for group in level)
        level = [item for group in groups for item in group if type(item) in (dict, list)]
    if level:
        raise InputError(_TOO_DEEP)
    return data


def _json_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the file ends too soon"
    if after.startswith(("//", "/*", "#")):
        return "JSON allows no comments (TOML does)"
    if before.endswith(",") and after[0] in "]}":
        return "no comma may follow the last item"
    if after[0] in "'‘’“”":
        return 'text needs straight double quotes, "like this"'
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {quoted(after[:20])}"


def _toml_fault(message: str, text: str) -> str:
    match = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message)
    if not match:
        return f"not valid TOML: {message}"
    cause, line = match[1], text.split("\n")[int(match[2]) - 1]
    if "\\" in line:
        cause += "; write paths with / in place of \\"
    elif re.search("[‘’“”]", line):
        cause += '; text needs straight quotes, "like this"'
    elif "\xa0" in line:
        cause += "; the line holds a no-break space"
    elif re.search(r"=\s*\d+,\d", line):
        cause += "; write numbers with a decimal point"
    elif re.search(r"=\s*\[?\s*(\d+:\d|[^\W\d])", line):
        cause += '; put text and clock times in quotes, as in "07:30"'
    return f"line {match[2]}, column {match[3]}: not valid TOML in {quoted(line.strip())}: {cause}"
