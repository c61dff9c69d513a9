"""A plan as a GeoJSON layer: a line for each trip and a point for each place."""

import json
import warnings
from typing import Any

from coldroute.instances.clock import format_clock
from coldroute.instances.errors import InputWarning
from coldroute.instances.model import Customer, Node
from coldroute.plots.layout import has_coordinates, in_degrees
from coldroute.plots.scene import Scene, Trip
from coldroute.reports.schedules import DETAILS
from coldroute.reports.subject import Subject


def routes_geojson(subject: Subject) -> str:
    instance, trips = subject.scene.instance, subject.scene.trips
    placed = has_coordinates(instance)
    if not in_degrees(instance):
        lack = "plain x and y, not longitude and latitude" if placed else "no coordinates"
        warnings.warn(f"the GeoJSON has {lack}, like the instance", InputWarning, stacklevel=2)

    def feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates} if placed else None
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature("LineString", [[n.x, n.y] for n in t.path], _of_trip(t) | _drops(subject.scene, t))
        for t in trips
    ]
    outcomes = {
        call.node.id: _vehicle(trip) | {"stop": number, "start": _clock(call.visit.start)}
        for trip in trips
        for number, call in enumerate(trip.calls, 1)
        if call.visit
    }
    outcomes |= {name: {"skipped": True} for name in subject.scene.skipped}
    features += [
        feature("Point", [node.x, node.y], _of_place(node) | outcomes.get(node.id, {}))
        for node in instance.nodes
    ]
    layer = {"type": "FeatureCollection", "name": subject.title, "features": features}
    if subject.warnings:
        layer["warnings"] = subject.warnings
    return json.dumps(layer, ensure_ascii=False, allow_nan=False) + "\n"


def _vehicle(trip: Trip) -> dict[str, Any]:
    return {"vehicle": trip.name} | ({"type": trip.fleet.id} if trip.fleet.id else {})


def _of_trip(trip: Trip) -> dict[str, Any]:
    end = _clock(trip.schedule.back)
    return {
        "kind": trip.kind,
        **_vehicle(trip),
        "base": trip.base.id,
        "stops": [call.node.id for call in trip.calls],
        "departure": _clock(trip.departure),
        **({"back": end} if trip.returns else {"back": None, "end": end}),
        "load": round(trip.schedule.load, 9),
        "km": trip.schedule.km,
        "cost": trip.schedule.cost,
        "stroke": trip.colour,
    }


def _drops(scene: Scene, trip: Trip) -> dict[str, Any]:
    """Those of a supply trip that has clock times."""
    drops = []
    for number, call in enumerate(trip.calls):
        if own := call.unloading:
            times = {"arrival": own.arrival, "start": own.start, "ready": own.ready}
            drop: dict[str, Any] = {"satellite": own.satellite, "quantity": round(own.quantity, 9)}
            drop |= {name: _clock(time) for name, time in times.items()}
            feeds = [
                {"vehicle": transfer.van.name, "quantity": round(transfer.quantity, 9)}
                for transfer in scene.transfers(trip, number)
            ]
            drops.append(drop | ({"feeds": feeds} if scene.instance.timed else {}))
    return {"drops": drops} if drops else {}


def _of_place(node: Node) -> dict[str, Any]:
    properties: dict[str, Any] = {"kind": type(node).__name__.lower(), "id": node.id}
    properties |= {field: text for field in DETAILS if (text := getattr(node, field))}
    if isinstance(node, Customer):
        properties |= {"demand": node.demand, "window": "-".join(map(format_clock, node.window))}
        properties |= {"skip_cost": node.skip_cost} if node.optional else {}
    return properties


def _clock(minutes: float | None) -> str | None:
    return None if minutes is None else format_clock(minutes)
