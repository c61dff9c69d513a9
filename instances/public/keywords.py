"""The `KEY : value` and `NAME_SECTION` syntax that VRPLIB and OR-Library files take from TSPLIB."""

import re
from collections.abc import Collection

from coldroute.instances.errors import InputError, likely
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.lines import Line, check_count

_KEYWORD = re.compile(r"([A-Za-z]\w*)\s*:(.*)")
_SECTION = re.compile(r"([A-Za-z]\w*_SECTION)\s*:?", re.IGNORECASE)


def keyword_of(line: Line) -> str | None:
    match = _KEYWORD.fullmatch(line.text)
    return match[1].upper() if match else None


class KeywordFile:
    """A file's keywords and sections. Any that is not `known` is refused by name."""

    def __init__(self, lines: list[Line], known: Collection[str]) -> None:
        self.keywords: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        rows: list[Line] | None = None
        faults = []
        for line in lines:
            if line.text.upper() == "EOF":
                break
            section = _SECTION.fullmatch(line.text)
            name = section[1].upper() if section else keyword_of(line)
            if name is None:
                if rows is None:
                    raise line.fault("expected `KEYWORD : value` or the name of a section")
                rows.append(line)
                continue
            if name not in known:
                faults.append(f"line {line.number}: {name} cannot be modelled{likely(name, known)}")
            elif name in self and name != "COMMENT":
                faults.append(f"line {line.number}: {name} appears twice")
            if section:
                rows = self.sections[name] = []
            else:
                self.keywords[name] = Line(line.number, line.text.partition(":")[2].strip(' \t"'))
        if faults:
            raise InputError(faults)

    def __contains__(self, name: str) -> bool:
        return name in self.keywords or name in self.sections

    def text(self, name: str, default: str = "") -> str:
        return self.keywords[name].text if name in self.keywords else default

    def number(self, name: str) -> float | None:
        line = self.keywords.get(name)
        return line.value(line.text) if line else None

    def count(self, name: str) -> int:
        if name not in self.keywords:
            raise InputError(f"{name} is missing")
        line = self.keywords[name]
        return line.whole(line.value(line.text), name)

    def rows(self, name: str) -> list[Line]:
        """A section's lines, without the -1 that may close it."""
        if name not in self.sections:
            raise InputError(f"{name} is missing")
        rows = self.sections[name]
        return rows[:-1] if rows and rows[-1].text == "-1" else rows

    def table(self, name: str, layout: str, size: int) -> dict[int, list[float]]:
        """A section with one line for each of `size` nodes, in the order of their numbers."""
        table = {}
        for row in self.rows(name):
            node, *values = row.values(f"node, {layout}")
            if node in table:
                raise row.fault(f"node {node:g} appears twice in {name}")
            table[row.whole(node, "a node's number")] = values
        check_count(f"nodes for {name}", size, list(table))
        return dict(sorted(table.items()))

    def matrix(self, size: int) -> list[list[float]]:
        check_node_count(size, matrix=True)
        shape = self.text("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
        columns = {
            "FULL_MATRIX": lambda row: range(size),
            "LOWER_ROW": lambda row: range(row),
            "LOWER_DIAG_ROW": lambda row: range(row + 1),
            "UPPER_ROW": lambda row: range(row + 1, size),
            "UPPER_DIAG_ROW": lambda row: range(row, size),
        }.get(shape)
        if columns is None:
            raise self.keywords["EDGE_WEIGHT_FORMAT"].fault(f"the layout {shape} is not read")
        values = [value for row in self.rows("EDGE_WEIGHT_SECTION") for value in row.values()]
        expected = sum(len(columns(row)) for row in range(size))
        check_count("distances for EDGE_WEIGHT_SECTION", expected, values)
        matrix = [[0.0] * size for _ in range(size)]
        cells = ((row, column) for row in range(size) for column in columns(row))
        for (row, column), km in zip(cells, values, strict=True):
            if row != column:
                matrix[row][column] = km
                if shape != "FULL_MATRIX":
                    matrix[column][row] = km
        return matrix
