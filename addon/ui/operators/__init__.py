"""The `nca.*` operators."""

from . import applying, baking, base, controls, damage, exemplars, layers, models, nodes, training

_MODULES = (base, applying, baking, controls, damage, exemplars, layers, models, nodes, training)
OPERATORS = tuple(operator for module in _MODULES for operator in module.OPERATORS)
