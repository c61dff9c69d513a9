"""Whatever is done to a file, a reader gives an instance or an `InputError`."""

import contextlib
import io
import json
import random
import re
import zipfile

import pytest

import coldroute as cr
from coldroute.instances.writers import instance_json, instance_toml, instance_workbook
from support import CASES, ROOT, sample_files
from support.random_cases import random_case

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")

ROUNDS = 150
WORDS = [
    "", "-1", "0", "1e999", "nan", "1" * 400, "2,5", "1.250", "²", "٣", "-", '"', ",", ";", "\t",
    "\0", "[", "{", "}", "7:30", "25:61", "7:30-", "open", "0.6t", "é", "上海", "=A1", "D1", "null",
    "\n", "true", "EOF", "1979-05-27", "07:32:00",
]  # fmt: skip
VALUES = [
    None, True, -1, 0, 0.5, 1e308, 10**400, float("nan"), "", "x", "7:30", "\ud800", "\0", [], [[]],
    [1], [1, 2, 3], [None, None], {}, {"file": 1}, {"id": []}, [{}],
]  # fmt: skip


def damaged_text(rng, text):
    pieces = re.findall(r"[\w.:]+|.", text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 3])):
        place = rng.randrange(len(pieces))
        pieces[place : place + rng.choice([0, 1, 1, 1, 9])] = [
            rng.choice([*WORDS, rng.choice(pieces)])
        ]
    text = "".join(pieces)
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.1 else text


def damaged_data(rng, data):
    data = json.loads(json.dumps(data))
    for _ in range(rng.choice([1, 1, 2, 3])):
        holder, value = None, data
        while isinstance(value, dict | list) and value and (holder is None or rng.random() < 0.7):
            holder = value
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            value = holder[key]
        holder[key] = json.loads(json.dumps(rng.choice(VALUES)))
    return data


def refusals(attempt):
    count = 0
    for seed in range(ROUNDS):
        try:
            attempt(random.Random(seed))
        except cr.InputError as error:
            assert error.faults and all(error.faults), seed
            count += 1
    return count


TEXTS = {
    **{name: text for name, text in vars(sample_files).items() if name.isupper()},
    "a.csv": "id;type;lon;lat;qty (t);from;to\nD;depot;4,9;45,7;;6:00;\nA;;4,8;45,8;1,5;7:00;9:00",
    "shops.csv": (ROOT / "tests" / "inputs" / "shops.csv").read_text(encoding="utf-8"),
    "a.json": instance_json(random_case(3)),
    "a.toml": instance_toml(random_case(5)),
}


@pytest.mark.parametrize("name", TEXTS)
def test_damaged_text(tmp_path, name):
    def attempt(rng):
        encoding = rng.choice(["utf-8"] * 5 + ["utf-16", "gbk", "cp1252"])
        (tmp_path / name).write_bytes(damaged_text(rng, TEXTS[name]).encode(encoding, "replace"))
        cr.load(tmp_path / name, first=rng.choice([None, 1]))

    assert 0 < refusals(attempt) < ROUNDS


@pytest.mark.parametrize(
    "text", [",D,A,B\nD,0,1.5,2\nA,3,0,4\nB,5,6,0", "from;to;km\nD;A;1,5\nD;B;2\nA;B;4"]
)
def test_damaged_matrix(tmp_path, text):
    (tmp_path / "nodes.csv").write_text("id,demand\nD,\nA,1\nB,1")

    def attempt(rng):
        (tmp_path / "km.csv").write_text(damaged_text(rng, text), encoding="utf-8")
        cr.load(tmp_path / "nodes.csv", overrides={"distance.matrix": tmp_path / "km.csv"})

    assert 0 < refusals(attempt) < ROUNDS


def test_damaged_data_that_loads_can_be_priced():
    cases = [random_case(seed).to_dict() for seed in range(12)]

    def attempt(rng):
        overrides = rng.choice(
            [{}, {}, {"customers.*.window[1]": 500}, {"distance.matrix.unit": "m"}]
        )
        data = damaged_data(rng, rng.choice(cases))
        instance = cr.load(data, first=rng.choice([None, 2]), overrides=overrides)
        route = cr.Route("truck", instance.depots[0].id, 0, tuple(c.id for c in instance.customers))
        assert 0 <= cr.check(instance, cr.Plan((route,))).cost < float("inf")

    assert 0 < refusals(attempt) < ROUNDS


def test_damaged_workbook(tmp_path):
    matrix = {"distance": {"matrix": [[1.5] * 4] * 4}}
    book = zipfile.ZipFile(
        io.BytesIO(instance_workbook(cr.load("rush-8", first=2).changed(matrix)))
    )
    sheets = [name for name in book.namelist() if "worksheets/" in name]

    def attempt(rng):
        victim = rng.choice(sheets * 3 + book.namelist())
        with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
            for name in book.namelist():
                text = book.read(name).decode()
                cells = list(re.finditer("<c r=(.*?) .*?</c>", text))
                if name == victim and cells and rng.random() < 0.8:
                    cell = rng.choice(cells)
                    new = f'<c r={cell[1]} t="inlineStr"><is><t>{rng.choice(WORDS)}</t></is></c>'
                    text = text.replace(cell[0], new)
                elif name == victim:
                    text = damaged_text(rng, text)
                archive.writestr(name, text)
        cr.load(tmp_path / "a.xlsx")

    assert 0 < refusals(attempt) < ROUNDS


def test_damaged_plans(tmp_path):
    shanghai, fresh = cr.load("shanghai-8"), cr.load("fresh-8")
    plan = json.loads((CASES / "shanghai-8.plan.json").read_text())

    def attempt(rng):
        (tmp_path / "a.sol").write_text(
            damaged_text(rng, "Route #1: 1 2\nRoute #2: 3\nCost 9"), "utf-8"
        )
        with contextlib.suppress(cr.InputError):
            cr.check(fresh, tmp_path / "a.sol")
        (tmp_path / "a.json").write_text(json.dumps(damaged_data(rng, plan)))
        cr.check(shanghai, tmp_path / "a.json")

    assert 0 < refusals(attempt) < ROUNDS
