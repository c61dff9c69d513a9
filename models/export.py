"""Writing a Pyomo model as an LP or MPS file that any solver reads."""

import re
import tempfile
from os import PathLike
from pathlib import Path
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.output_files import check_writable, write_atomically

FORMATS = (".lp", ".mps")
LONGEST_NAME = 90
"""CBC reads names of up to 100 characters, and Pyomo adds five to those of rows."""


def check_model_path(path: str | PathLike[str]) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"a model file ends in {' or '.join(FORMATS)}", str(path))
    check_writable(path)


def write_model(model: Any, path: str | PathLike[str]) -> None:
    """Names read like `drive(S2,C1,C3)`. Odd characters in an id are percent-encoded."""
    check_model_path(path)
    kind = Path(path).suffix.lower()
    options: dict[str, Any] = {"labeler": _Names()}
    if kind == ".mps":
        # Minimising is the default, and GLPK refuses the section that would say so.
        options["skip_objective_sense"] = True
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{kind}")
        model.write(str(draft), io_options=options)
        write_atomically(path, draft.read_bytes())


class _Names:
    def __init__(self) -> None:
        self.shortened = 0

    def __call__(self, part: Any) -> str:
        name = _encoded(part.parent_component().local_name)
        if (index := part.index()) is not None:
            keys = index if isinstance(index, tuple) else (index,)
            name += f"({','.join(_encoded(str(key)) for key in keys)})"
        if len(name) > LONGEST_NAME:
            self.shortened += 1
            name = f"{name[: LONGEST_NAME - 10]}~{self.shortened}"
        return name


def _encoded(text: str) -> str:
    def escape(match: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in match[0].encode("utf-8", "surrogatepass"))

    return re.sub(r"[^A-Za-z0-9_.]", escape, text)
