"""A station as the curves see it: a height and a power on each of 360 radials."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.methods.bound import BoundMethod
from geocov.methods.defaults import Defaults
from geocov.notices import Notice, minor
from geocov.physics import fcc
from geocov.planning.contours.classes import FM_MHZ
from geocov.planning.contours.heights import AZIMUTHS_DEG, Heights, given_heights, terrain_heights
from geocov.planning.criteria import Criteria, require_power
from geocov.planning.site import check_datum, own_options, replaced_heights
from geocov.stations.antenna import main_lobe_db
from geocov.stations.transmitter import Transmitter, check_antenna
from geocov.tables.fields import key_of
from geocov.terrain.reader import TerrainReader

_HORIZON_DEG_PER_ROOT_M = 0.0277
_LOWEST_TELEVISION_M = 30.5


@dataclass(frozen=True)
class Station:
    tx: Transmitter
    origin: Origin
    terrain: TerrainReader | None
    bound: BoundMethod
    bind: Callable[..., BoundMethod]  # from options, and those of the station
    options: dict[str, Any]  # those of the study
    ground_m: float | None  # None unless the terrain was needed
    mast_m: float | None  # None where neither the station nor the method says or needs it
    has_service: bool
    notices: tuple[Notice, ...]
    class_erp_w: float | None = None  # which a rule presumes on every radial, in place of its own

    @property
    def has_own_heights(self) -> bool:
        return self.bound.inputs.options["effective_height_m"] is not None

    @property
    def rule(self) -> str:
        """The curves' name, except for television on the FCC's: 47 CFR 73.619(b)."""
        name = self.bound.method.name
        return "television" if name == "fcc" and not FM_MHZ.holds(self.tx.freq_mhz) else name

    def heights(self) -> Heights:
        if self.has_own_heights:
            return given_heights(self.bound.inputs.options["effective_height_m"])
        assert self.terrain and self.ground_m is not None and self.mast_m is not None
        return terrain_heights(self.terrain, self.origin, self.ground_m, self.mast_m, self.rule)

    def held_m(self, effective_m: Floats) -> Floats:
        """Without a service, the curves' own least height applies, as in the FCC's calculator."""
        is_held = self.has_service and self.rule == "television"
        return np.clip(effective_m, _LOWEST_TELEVISION_M if is_held else -9000, 12_000)

    def bound_for(self, **changes: Any) -> BoundMethod:
        return self.bind(self.options | changes, own_options(self.tx))

    def erp_w(self, effective_m: Floats) -> Floats:
        """That of the main lobe; for the FCC's television, that towards the horizon."""
        tx = self.tx
        if tx.antenna is None or self.class_erp_w:
            return np.full(360, self.class_erp_w or tx.erp_w)
        if self.rule == "television":
            horizon_deg = _HORIZON_DEG_PER_ROOT_M * np.sqrt(np.clip(effective_m, *fcc.HEIGHTS_M))
            below_db = tx.attenuation_db(AZIMUTHS_DEG, -horizon_deg)
        else:
            below_db = main_lobe_db(tx.antenna, AZIMUTHS_DEG - tx.boresight_deg)
        return np.asarray(tx.erp_w * 10 ** (-below_db / 10))


def place_station(
    terrain: TerrainReader | None, criteria: Criteria, earth: str, tx: Transmitter
) -> Station:
    """The terrain is read only for a height that the station does not give."""
    check_antenna(tx)
    require_power(tx)
    origin, method = Origin(tx.lat, tx.lon, earth), criteria.method.name
    mast_m, ground_m, notices = tx.height_m, None, list(tx.notices)
    options = criteria.options_for(tx)
    lacks_heights = options.get("effective_height_m", tx.effective_height_m) is None
    if lacks_heights or (mast_m is None and method != "fcc"):
        if terrain is None:
            raise _needs_terrain(lacks_heights)
        ground_m, at_site = terrain.site_height(f"The site of {tx.name}", tx.lat, tx.lon)
        notices += at_site
        check_datum(terrain, tx, ground_m)
        mast_m = tx.height_above(ground_m)
    bind = partial(Defaults(method).bind, tx.freq_mhz, mast_m or 0.0, criteria.rx_height_m)
    bound = bind(options, own_options(tx))
    notices += [*replaced_heights(tx, bound), *_unused(tx, method, lacks_heights)]
    kept = criteria.with_doubts(tx.freq_mhz, [*notices, *bound.notices(has_clutter=False)])
    has_service = bool(criteria.service.name)
    return Station(tx, origin, terrain, bound, bind, options, ground_m, mast_m, has_service, kept)


def _unused(tx: Transmitter, method: str, lacks_heights: bool) -> Iterator[Notice]:
    has_beam = tx.antenna is not None and tx.antenna.varies_with_depression
    if has_beam and tx.tilt_deg and (method != "fcc" or FM_MHZ.holds(tx.freq_mhz)):
        text = "These contours take the power of the main lobe, so the tilt has no effect."
        yield minor("tilt-ignored", text)
    if lacks_heights and (header := next((h for h in tx.extra if "haat" in key_of(str(h))), None)):
        text = (
            f"The heights come from the terrain, and not from the column {header!r}. To use that "
            f"column, give {named('columns', f'effective_height_m={header}')}."
        )
        yield minor("haat-unused", text)


def _needs_terrain(lacks_heights: bool) -> InputError:
    if not lacks_heights:
        return InputError(
            f"p1546 needs the antenna's height above ground too. Give {named('height_m')}."
        )
    return InputError(
        f"There is neither terrain nor an effective height. Give a DEM, or "
        f"{named('effective_height_m')}; or name a table's column for it, as in "
        f"{named('columns', 'effective_height_m=HAAT')}."
    )
