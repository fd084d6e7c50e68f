"""Whose curves a study follows."""

import os
from collections.abc import Sequence

from geocov.errors import InputError, named
from geocov.planning.contours.places import FCC_CURVES, lies_in
from geocov.services.reading import read_service
from geocov.services.service import CURVES as CURVE_NAMES
from geocov.stations.transmitter import Transmitter
from geocov.studies.contour.spec import CURVES


def choose_curves(
    method: str | None, service: str | os.PathLike[str] | None, stations: Sequence[Transmitter]
) -> str:
    """The user's, the service's, or those on which the stations' part of the world licenses."""
    if method is not None:
        return str(CURVES.check(method))
    if service is not None:
        preset = read_service(service)
        for own in (preset.curves, preset.method):
            if own in CURVE_NAMES:
                return str(own)
    by_curves = {"fcc" if lies_in(tx, FCC_CURVES) else "p1546": tx for tx in stations}
    if len(by_curves) > 1:
        raise InputError(
            f"{by_curves['fcc'].name} lies where the FCC's curves are used, and "
            f"{by_curves['p1546'].name} where the ITU's are. Give {named('method', 'fcc')} or "
            f"{named('method', 'p1546')}."
        )
    return next(iter(by_curves))
