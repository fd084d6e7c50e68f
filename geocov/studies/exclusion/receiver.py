"""The protected receiver as a site, since the paths are swept outwards from it."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self, cast

import numpy as np

from geocov.arrays import Array, Floats
from geocov.engine.losses import Losses
from geocov.engine.sector import Sector
from geocov.errors import InputError, named, renamed
from geocov.geo.geodesy import near
from geocov.methods.calibration.fit import other_end
from geocov.methods.defaults import Defaults, median_fit_error, require_class
from geocov.methods.options import CALIBRATION
from geocov.notices import Notice, major
from geocov.planning.protection import ProtectedReceiver
from geocov.planning.reversal import ends_swapped, is_reciprocal
from geocov.planning.rough_fields import radial_count
from geocov.planning.site import Site, place
from geocov.stations.transmitter import Transmitter
from geocov.studies.exclusion.interferer import Interferer, make_interferer
from geocov.studies.exclusion.screen import Screen, make_screen
from geocov.studies.request import Request


class Rays(NamedTuple):
    """Direct paths, with what the margin reads of a sector."""

    loss_db: Floats
    distance_m: Floats
    azimuth_deg: Floats
    takeoff_deg: Floats
    arrival_deg: Floats


@dataclass(frozen=True)
class ReceiverSite(Site):
    """Its field at a cell is what a transmitter there causes, as if it arrived on the axis."""

    victim: ProtectedReceiver
    interferer: Interferer
    screen: Screen | None
    widened_deg: float = 0.0  # by which the receiver's beam is spread to either side

    def field_dbuv_m(self, losses: Losses) -> Array:
        sector, victim = cast(Sector, losses), self.victim
        field = super().field_dbuv_m(sector)
        if victim.antenna.pattern:
            elevation_deg = sector.takeoff_deg if victim.needs_elevation else 0.0
            field -= victim.discrimination_db(self._azimuth_deg(sector), elevation_deg)
        if self.interferer.pattern_db is not None:
            field -= self.interferer.attenuation_db(sector.arrival_deg)
        if self.screen:
            field -= self.screen.loss_db(sector, self.transmitter.freq_mhz)
        return field

    def margin_db(self, losses: Sector | Rays) -> Array:
        return np.asarray(self.victim.limit_dbuv_m - self.field_dbuv_m(losses))

    def field_key(self) -> None:
        """That of a site would leave out the antennas at both ends, and the screen."""

    def for_the_look(self) -> Self:
        """A narrow beam must not slip between the few radials that find the radius."""
        return replace(self, widened_deg=180 / radial_count(self))

    def _azimuth_deg(self, sector: Sector) -> Array:
        axis_deg, most_deg = self.victim.antenna.azimuth_deg, self.widened_deg
        if not most_deg or axis_deg is None:
            return sector.azimuth_deg
        off_deg = near(sector.azimuth_deg - axis_deg, 0)
        return np.asarray(sector.azimuth_deg - np.clip(off_deg, -most_deg, most_deg))


def place_receiver(request: Request, victim: ProtectedReceiver) -> ReceiverSite:
    """It radiates the transmitter's power, and the map's cells have the transmitter's height."""
    _check(request)
    (lat, lon), criteria, interferer = request["rx"], request.criteria, make_interferer(request)
    emission = request["freq_mhz"], interferer.transmitter.erp_w
    mirrored = Transmitter(lat, lon, criteria.rx_height_m, *emission, request["name"])
    options = ends_swapped(criteria.options)
    if fit := options.get(CALIBRATION.name):
        options[CALIBRATION.name] = fit.turned_round()
    terrain, height_m, earth = request.terrain, request["tx_height_m"], request["earth"]
    site = place(terrain, mirrored, criteria.choice, height_m, earth, options, "limit", True)
    require_class(site.bound, site.defaults.ground, criteria.options)
    screen = make_screen(site, request)
    placed = {each.name: getattr(site, each.name) for each in fields(site)}
    return ReceiverSite(**placed, victim=victim, interferer=interferer, screen=screen)


def _check(request: Request) -> None:
    criteria = request.criteria
    if criteria.is_median_fit:
        raise median_fit_error(criteria.choice)
    if not criteria.method.reversible:
        raise InputError(
            f"{named('method')} is {criteria.choice}, which is not reciprocal: its curves are for "
            "a high transmitter and a low receiver, and an exclusion zone is computed from the "
            "receiver outwards. Use p452 or p1812, or try single sites with `geocov points`."
        )
    # Bound the right way round first, so that errors name what the user gave.
    options = dict(zip(("tx_lat", "tx_lon"), request["rx"], strict=True)) | dict(criteria.options)
    gain = {"rx_gain_dbi": options.pop("rx_gain_dbi", None)}
    link = request["freq_mhz"], request["tx_height_m"], criteria.rx_height_m
    Defaults(criteria.choice, "limit").bind(*link, options, gain)


def turned_round(notices: list[Notice], site: Site) -> list[Notice]:
    """The method took the receiver for the transmitter, and its notices must not."""
    names = {
        name: other_end(name) for name in ("tx_height_m", "rx_height_m", *site.bound.inputs.options)
    }
    names |= {"transmitter": "receiver", "receiver": "transmitter"}
    return [replace(notice, wording=renamed(notice.wording, names)) for notice in notices]


def method_notices(site: Site) -> Iterator[Notice]:
    if caution := site.bound.method.interference_caution:
        yield caution
    if not is_reciprocal(site.bound):
        yield major(
            "not-reciprocal",
            f"{site.bound.method.name} is not reciprocal as set, and the paths are swept from the "
            "receiver, so the margins differ from those of true paths. Check sites near the "
            "boundary with `geocov link`, or use p452.",
        )
