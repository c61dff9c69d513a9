"""From a source that has been read to an instance: link its tables, override, validate."""

import re
from collections.abc import Mapping
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.faults import Fault
from coldroute.instances.limits import check_node_count
from coldroute.instances.overrides import addresses_a_node, first_customers, overridden
from coldroute.instances.public.data import PublicData
from coldroute.instances.source import Source
from coldroute.instances.tables.assumptions import with_assumed_fleets, with_assumed_rules
from coldroute.instances.tables.linker import link_matrix, link_nodes
from coldroute.instances.tables.pointer import anchored
from coldroute.instances.validation import Model, check_format, node_count, validate


def build_instance(
    model: type[Model], source: Source, overrides: Mapping[str, Any], first: int | None = None
) -> Model:
    data, notes = source.data, source.files.notes
    check_format(data)
    if "routes" in data and "customers" not in data:
        raise InputError("is a plan, but an instance is needed here")
    check_node_count(node_count(data))
    of_nodes = {path: value for path, value in overrides.items() if addresses_a_node(path)}
    settings = {path: anchored(path, v) for path, v in overrides.items() if path not in of_nodes}

    # Link. The settings come first, since they can name a table or say how to read one.
    data = link_nodes(overridden(data, settings), source.files)

    # Override.
    data = overridden(data, of_nodes)
    if source.bare:
        data = with_assumed_rules(with_assumed_fleets(data, notes.warnings), notes.warnings)
    data = first_customers(data, first)

    # A table of distances is matched by id, so it waits until the nodes are final.
    data = link_matrix(data, source.files)
    return validate(model, data, notes.faults, lambda fault: _reworded(fault, source, overrides))


def _reworded(fault: Fault, source: Source, overrides: Mapping[str, Any]) -> str | None:
    """A fault in the terms of a benchmark file, unless it lies in an overridden field."""
    place = ".".join(step for step in fault.path if isinstance(step, str))
    set_fields = (re.sub(r"[.\[].*\.", ".", path) for path in overrides)
    if isinstance(source.data, PublicData) and not any(map(place.startswith, set_fields)):
        return source.data.describe(fault)
    return None
