"""The methods that there are."""

from geocov.checks import as_choice
from geocov.methods import (
    bullington,
    delta_bullington,
    deygout,
    epstein_peterson,
    free_space,
    itm,
    knife_edge,
    p452,
    p1812,
    rounded_obstacle,
    spherical_earth,
    tn101,
)
from geocov.methods.method import Method

METHODS: dict[str, Method] = {
    module.METHOD.name: module.METHOD
    for module in (
        delta_bullington,
        deygout,
        bullington,
        epstein_peterson,
        knife_edge,
        spherical_earth,
        free_space,
        rounded_obstacle,
        tn101,
        p1812,
        p452,
        itm,
    )
}
DEFAULT_METHOD = "delta-bullington"


def find_method(name: str) -> Method:
    return METHODS[as_choice("method", name, METHODS)]
