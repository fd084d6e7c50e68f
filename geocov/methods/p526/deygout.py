"""The general method of P.526-8, section 4.5: a principal edge, and one on either side of it."""

from typing import Any, NamedTuple

from geocov.arrays import Floats
from geocov.compiled import kernel, routine
from geocov.methods.geometry.edge_search import (
    NO_EDGE,
    Surface,
    ask,
    best_edge,
    best_edges,
    clear_score,
    new_surface,
    nu_of,
)
from geocov.methods.geometry.passes import (
    Radio,
    lay_surface,
    new_columns,
    no_answers,
    p526_radio,
    receiver_at,
)
from geocov.methods.method import Method, MethodInputs, RawLosses, no_gain
from geocov.methods.p526.edges import Edges, describe_edges, principal_pass
from geocov.physics.knife_edge import three_edge_loss_db
from geocov.profile_batch import ProfileBatch

_ABSENT_NU = -1.0


class Sides(NamedTuple):
    tx_point: Floats
    tx_nu: Floats
    rx_point: Floats
    rx_nu: Floats


@routine
def _sides_pass(
    paths: ProfileBatch, row: int, radio: Radio, surface: Surface, principal: Edges, sides: Sides
) -> None:
    searches, count, wavelength_m = surface.searches, 0, radio.wavelength_m
    searched, tx_edge, tx_nu = NO_EDGE, NO_EDGE, _ABSENT_NU
    for k in range(paths.stop[row] - paths.first[row]):
        edge = int(principal.point[k])
        if edge == NO_EDGE:
            sides.tx_nu[k] = sides.rx_nu[k] = _ABSENT_NU
            continue
        edge_x, edge_y = surface.x[edge], surface.y[edge]
        if edge != searched:  # the transmitter's side does not depend on the receiver
            ends, floor = (0.0, surface.y[0], edge_x, edge_y), clear_score(edge_x, wavelength_m)
            tx_edge, score = best_edge(surface, 1, edge, ends, floor, tx_edge)
            searched, tx_nu = edge, nu_of(score, edge_x, wavelength_m)
        sides.tx_point[k], sides.tx_nu[k] = tx_edge, tx_nu
        x, y = receiver_at(paths, row, paths.first[row] + k, radio)
        count = ask(
            searches, count, (edge_x, edge_y, x, y), clear_score(x - edge_x, wavelength_m), k
        )
    best_edges(surface, count)
    for n in range(count):
        k, span_km = searches.tag[n], searches.x_b[n] - searches.x_a[n]
        sides.rx_point[k] = searches.edge[n]
        sides.rx_nu[k] = nu_of(searches.score[n], span_km, wavelength_m)


@kernel
def deygout(
    paths: ProfileBatch,
    radio: Radio,
    surface: Surface,
    principal: Edges,
    sides: Sides,
    excess: Floats,
) -> None:
    for row in range(len(paths.first)):
        lay_surface(paths, row, radio, True, surface)
        principal_pass(paths, row, radio, surface, principal)
        _sides_pass(paths, row, radio, surface, principal, sides)
        distance = paths.distance_km[paths.first[row] : paths.stop[row]]
        out = excess[row, paths.first[row] :]
        for k in range(len(distance)):
            nu = nu_of(principal.score[k], distance[k], radio.wavelength_m)
            out[k] = three_edge_loss_db(nu, sides.tx_nu[k], sides.rx_nu[k], distance[k])


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    radio, excess = p526_radio(inputs), no_answers(paths)
    principal, sides = new_columns(Edges, paths), new_columns(Sides, paths)
    deygout(paths, radio, new_surface(paths.distance_km), principal, sides, excess)

    def details() -> dict[str, Any]:
        nu = nu_of(principal.score[0], paths.distance_km[paths.first[-1]], radio.wavelength_m)
        edges = [
            (sides.tx_point[0], sides.tx_nu[0]),
            (principal.point[0], nu),
            (sides.rx_point[0], sides.rx_nu[0]),
        ]
        return describe_edges(paths, edges)

    return RawLosses(excess, details)


METHOD = Method(
    "deygout",
    "The three-edge general method of ITU-R P.526-8",
    sweep,
    leaves_out="troposcatter",
    uses_clutter=True,
    most_gain_db=no_gain,
    takes_altitude=True,
)
