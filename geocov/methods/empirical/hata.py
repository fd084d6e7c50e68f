"""Okumura-Hata, with COST-231 Hata above 1500 MHz."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geocov.errors import named
from geocov.inputs.checks import Range
from geocov.methods.curves.given_heights import given_heights_m, refuse_placeholders
from geocov.methods.empirical.areas import AREA, by_area
from geocov.methods.method import Method, MethodInputs, RawLosses, caution_flags, too_long
from geocov.methods.options import BUILDING_OPTIONS, EFFECTIVE_HEIGHT
from geocov.notices import Notice, major, minor
from geocov.physics import hata
from geocov.profile_batch import ProfileBatch


def _sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    given_m = given_heights_m(paths, inputs)
    base_m = np.reshape(inputs.tx_height_m if given_m is None else given_m, (-1, 1))
    link = inputs.freq_mhz, np.maximum(base_m, 1.0), inputs.rx_height_m
    losses = by_area(
        paths, inputs, lambda area: hata.unbounded_hata_db(paths.distance_km, *link, area), 0.0
    )
    return losses._replace(flags=caution_flags(paths, paths.distance_km > hata.HATA_KM.high + 1e-9))


def _advice(inputs: MethodInputs) -> Iterator[Notice]:
    given_m = inputs.options["effective_height_m"]
    base = (
        ("tx_height_m", inputs.tx_height_m) if given_m is None else ("effective_height_m", given_m)
    )
    for (name, heights_m), fitted in (
        (base, hata.BASE_M),
        (("rx_height_m", inputs.rx_height_m), hata.MOBILE_M),
    ):
        if outside := [height_m for height_m in np.ravel(heights_m) if not fitted.holds(height_m)]:
            yield major(
                "height-range",
                f"{named(name)} is {outside[0]:g}, but hata is made for {fitted}, so the loss may "
                f"be far out. extended-hata takes antennas of {hata.EXTENDED_M}.",
            )
    is_open = inputs.options["environment"] in ("rural", "sea")
    if is_open and inputs.freq_mhz > hata.COST_231_ABOVE_MHZ:
        yield minor(
            "open-area-undefined",
            f"COST-231 Hata, which applies above {hata.COST_231_ABOVE_MHZ:g} MHz, defines no open "
            "area. The correction of extended-hata is used.",
        )


_EXTRAPOLATED = Method(
    "Hata's formula, extrapolated",
    "",
    _sweep,
    options=(AREA, EFFECTIVE_HEIGHT, *BUILDING_OPTIONS),
    uses_environment=True,
    reads_terrain=False,
    needs_inner_point=False,
)
METHOD = replace(
    _EXTRAPOLATED,
    name="hata",
    summary="Okumura-Hata, and COST-231 above 1500 MHz: distance and class of area, no terrain",
    freq_mhz=hata.HATA_MHZ,
    height_m=Range(1, 3000, "m"),
    shortest_km=hata.HATA_KM.low,
    fallback=_EXTRAPOLATED,
    reciprocal=False,
    reversible=False,
    prepare=refuse_placeholders,
    advice=_advice,
    cautions=(too_long("hata", hata.HATA_KM.high, "extended-hata or p1812"),),
)
