"""The Shanghai case and its optimal plan, under names that try to be more than text."""

import json
from dataclasses import replace

from pydantic import TypeAdapter

import coldroute as cr
from support import CASES

NAMES = {
    "shanghai-8": "</title><b>$x$ & co",
    "C1": "</script>",
    "C3": "=1+1",
    "C6": r"$\x$",
    "D1": "上海 店",
    "S2": '"><img src=x>',
}


def renamed(data):
    text = json.dumps(data)
    for old, new in NAMES.items():
        text = text.replace(json.dumps(old), json.dumps(new))
    return json.loads(text)


def awkward_result():
    instance = cr.load(renamed(cr.load("shanghai-8").to_dict()))
    data = renamed(json.loads((CASES / "shanghai-8.plan.json").read_text()))
    plan = TypeAdapter(cr.Plan).validate_python(data)

    def method(run):
        run.offer(plan)
        run.offer_bound(0.9 * run.cost)

    return replace(cr.solve(instance, method), seconds=60.0)
