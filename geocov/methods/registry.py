"""The methods that there are."""

from geocov.checks import as_choice
from geocov.methods import (
    bullington,
    delta_bullington,
    deygout,
    epstein_peterson,
    free_space,
    knife_edge,
    spherical_earth,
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
    )
}
DEFAULT_METHOD = "delta-bullington"


def find_method(name: str) -> Method:
    return METHODS[as_choice("method", name, METHODS)]
