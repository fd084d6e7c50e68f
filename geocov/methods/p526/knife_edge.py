"""The principal edge alone, as a knife edge. P.526-8, section 4.1."""

from typing import Any

from geocov.arrays import Floats
from geocov.compiled import kernel
from geocov.methods.geometry.edge_search import Surface, new_surface, nu_of
from geocov.methods.geometry.passes import Radio, lay_surface, new_columns, no_answers, p526_radio
from geocov.methods.method import Method, MethodInputs, RawLosses, no_gain
from geocov.methods.p526.edges import Edges, describe_edges, principal_pass
from geocov.physics.knife_edge import knife_edge_loss_db
from geocov.profile_batch import ProfileBatch


@kernel
def knife_edge(
    paths: ProfileBatch, radio: Radio, surface: Surface, edges: Edges, excess: Floats
) -> None:
    for row in range(len(paths.first)):
        lay_surface(paths, row, radio, True, surface)
        principal_pass(paths, row, radio, surface, edges)
        distance = paths.distance_km[paths.first[row] : paths.stop[row]]
        out = excess[row, paths.first[row] :]
        for k in range(len(distance)):
            out[k] = knife_edge_loss_db(nu_of(edges.score[k], distance[k], radio.wavelength_m))


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    radio, edges, excess = p526_radio(inputs), new_columns(Edges, paths), no_answers(paths)
    knife_edge(paths, radio, new_surface(paths.distance_km), edges, excess)

    def details() -> dict[str, Any]:
        nu = nu_of(edges.score[0], paths.distance_km[paths.first[-1]], radio.wavelength_m)
        return describe_edges(paths, [(edges.point[0], nu)])

    return RawLosses(excess, details)


METHOD = Method(
    "knife-edge",
    "The principal edge alone",
    sweep,
    leaves_out="troposcatter",
    uses_clutter=True,
    most_gain_db=no_gain,
    takes_altitude=True,
)
