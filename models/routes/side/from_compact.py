"""Those of a user's rows on a compact model that the route model has the quantities for."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables, replace_expressions

from coldroute.models.aliases import Model
from coldroute.models.compact.same_route import BLOCK
from coldroute.models.routes.side.constraints import SideConstraints
from coldroute.models.routes.side.reading import Reader
from coldroute.models.routes.side.user_model import UNPRICED, build_user_model


def side_constraints_of(compact: Model) -> SideConstraints:
    """They are a relaxation of its rows, which a search can follow."""
    twin = build_user_model(compact.network.instance)
    pairs = [(own, twin.same_route[pair]) for pair, own in compact.same_route.defined().items()]
    for family in twin.component_objects((pyo.Var, pyo.Expression)):
        if family.name in compact.built_by and family.name not in UNPRICED:
            pairs += [(own, family[index]) for index, own in compact.component(family.name).items()]
    reader, alike = Reader(twin), {id(own): other for own, other in pairs}
    for own, other in pairs:
        if own.is_variable_type() and other.is_variable_type():
            other.bounds = (own.value, own.value) if own.fixed else own.bounds
            reader.add_variable(other)
    for row in compact.component_data_objects(pyo.Constraint, active=True):
        if not _is_built(compact, row):
            body = replace_expressions(row.body, alike)
            others = [v for v in identify_variables(body) if v.model() is not twin]
            if not any(_is_built(compact, variable) for variable in others):
                for variable in others:
                    reader.add_variable(variable)
                reader.add_row(row, body)
    return SideConstraints(tuple(reader.rows), reader.domains, {})


def _is_built(compact: Model, part: Any) -> bool:
    while part.parent_block() not in (compact, None):
        part = part.parent_block()
    return part.parent_component().local_name in (BLOCK, *compact.built_by)
