"""The CEPT's extended Hata model, of Report ITU-R SM.2028."""

from geocov.arrays import Floats
from geocov.compiled.checked import unchecked
from geocov.inputs.params import Param
from geocov.methods.empirical.areas import AREA, by_area
from geocov.methods.method import Method, MethodInputs, RawLosses, caution_flags, too_long
from geocov.methods.options import BUILDING_OPTIONS, LOCATION_PCT
from geocov.physics import hata
from geocov.physics.free_space import free_space_loss_db
from geocov.profile_batch import ProfileBatch

_ROUNDED_FREE_SPACE_DB = 32.4 - unchecked(free_space_loss_db, 1.0, 1.0)  # the model's own constant


def _sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    link = paths.distance_km, inputs.freq_mhz, inputs.tx_height_m, inputs.rx_height_m
    spread = inputs.options["location_pct"], inputs.options["below_roofs"]

    def loss_db(area: str, *more: float) -> Floats:
        found: Floats = unchecked(hata.extended_hata_loss_db, *link, area, *more)
        return found

    # The median is held to free space between the antennas as they stand on the terrain.
    losses = by_area(paths, inputs, loss_db, _ROUNDED_FREE_SPACE_DB)
    losses.excess_db[:] += loss_db("urban", *spread) - loss_db("urban")
    is_too_long = paths.distance_km > hata.EXTENDED_KM.high + 1e-9
    return losses._replace(flags=caution_flags(paths, is_too_long))


METHOD = Method(
    "extended-hata",
    "The CEPT's extended Hata of ITU-R SM.2028: distance and class of area, no terrain",
    _sweep,
    options=(
        AREA,
        LOCATION_PCT,
        Param(
            "below_roofs", "Take the spread over locations of paths below the roofs", False, bool
        ),
        *BUILDING_OPTIONS,
    ),
    freq_mhz=hata.EXTENDED_MHZ,
    height_m=hata.EXTENDED_M,
    uses_environment=True,
    reads_terrain=False,
    needs_inner_point=False,
    cautions=(too_long("extended-hata", hata.EXTENDED_KM.high, "p1812"),),
)
