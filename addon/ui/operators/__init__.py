"""The `nca.*` operators."""

from . import applying, baking, base, controls, damage, exemplars, models, nodes, training

OPERATORS = tuple(
    operator
    for module in (base, applying, baking, controls, damage, exemplars, models, nodes, training)
    for operator in module.OPERATORS
)
