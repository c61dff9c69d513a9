"""A satellite's service time and timed transfer, wherever they are typed or saved."""

import re

import pytest

import coldroute as cr
from support import coldroute

TABLE = "id,x,y,demand,service\nD1,0,0,,{}\nS1,3,4,,12\nC1,6,8,2,5\n"
COMPLETE = {f"{kind}.{name}": 9 for kind in ("trucks", "vans") for name in ("capacity", "speed")}
COMPLETE |= {"trucks.cost_per_km": 1, "vans.cost_per_km": 1}
COMPLETE |= {"rules.direct": "none", "rules.transfer": "timed"}


def test_a_table_gives_a_satellites_service_time_and_says_so(tmp_path):
    (tmp_path / "nodes.csv").write_text(TABLE.format(""))
    instance = cr.load(tmp_path / "nodes.csv", overrides=COMPLETE)
    assert (instance.satellites[0].service, instance.origin.warnings) == (12, ())
    assert any("each truck's drop takes: S1" in text for text in instance.origin.readings)


def test_a_column_filled_down_to_the_depot_gets_warnings(tmp_path):
    (tmp_path / "nodes.csv").write_text(TABLE.format(12).replace("D1", "Depot"))
    with pytest.warns(cr.InputWarning) as caught:
        assert cr.load(tmp_path / "nodes.csv", overrides=COMPLETE).satellites[0].service == 12
    depot, satellite = (str(warning.message) for warning in caught)
    assert "a depot has no service time" in depot and "leave it empty" in satellite


@pytest.mark.parametrize("suffix", [".json", ".toml", ".xlsx"])
def test_every_saved_form_keeps_them(tmp_path, suffix):
    changes = {"satellites.*.service": 0.5, "satellites.S2.service": 400, "rules.supply": "tour"}
    changes |= {"rules.transfer": "timed", "traffic": [{"from": 420, "to": 480, "factor": 0.5}]}
    instance = cr.load("shanghai-8", overrides=changes)
    cr.save(instance, tmp_path / f"day{suffix}")
    again = cr.load(tmp_path / f"day{suffix}")
    assert (again.to_dict(), again.origin.warnings) == (instance.to_dict(), ())


def test_the_templates_lines_on_supply_work_once_uncommented(tmp_path):
    nodes, day = tmp_path / "nodes.csv", tmp_path / "day.toml"
    nodes.write_text(TABLE.format(""))
    assert coldroute("init", day, "--nodes", nodes).returncode == 0
    lines = r"(?m)^# (?=(direct|supply|transfer|unloading_rate|from|to|factor) =|\[\[traffic)"
    day.write_text(re.sub(lines, "", day.read_text()))
    instance = cr.load(day)
    assert instance.timed and instance.traffic
    assert (instance.rules.supply, instance.trucks.unloading_rate) == ("tour", 12)
