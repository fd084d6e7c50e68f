"""The result of `geocov.link`."""

import copy
import html
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from geocov import __version__
from geocov.files.replacing import writing_file
from geocov.methods.method import VerticalField
from geocov.notices import Notice, Noticed, notices_record
from geocov.records import Options, Row, SeaRecord
from geocov.studies.link.geometry import PathGeometry
from geocov.studies.link.text import link_table
from geocov.terrain.profile import Profile

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class LinkReport(Noticed):
    """One path: its geometry, its loss and the level at the receiver. Print it for a table.

    Attributes
    ----------
    loss_db, free_space_db, excess_db : float
        Basic transmission loss in dB, and its two parts.
    field_dbuv_m, received_power_dbm : float
        Field strength in dB(µV/m), and received power in dBm.
    service, threshold_dbuv_m, margin_db : str, float, float
        The service, the minimum usable field strength in dB(µV/m), and the field's margin over it
        in dB, or its margin under the limit. Each is None if it does not apply.
    limit : dict or None
        The limit as it was given, the field that just meets it, and the protected band.
    level_unit : str
        The unit in which the threshold or the limit was given.
    method, options, freq_mhz : str, dict, float
        The method, its options with their defaults filled in, and the frequency in MHz.
    distance_km, earth_radius_km : float
        Length of the path and effective earth radius, in km.
    azimuth_deg, back_azimuth_deg : float or None
        Bearing at the transmitter and at the receiver, in degrees from true north.
    transmitter, receiver : dict
        Position, heights, horizon and antenna of each end.
    path_class : str
        "line-of-sight", "single-horizon" or "double-horizon".
    location_margin_db, reference_power : float, bool
        The part of that minimum which is a location margin, in dB; whether no power was given.
    sea : dict or None
        `sea_share` and `coastal_share` of the path's length, from 0 to 1; None if it is inland.
    worst_clearance : dict or None
        The point at which the direct ray clears the smallest share of the first Fresnel radius.
    edges : list of dict
        The obstacles, each with its distance, height and diffraction parameter.
    details : dict
        The method's own terms.
    takeoff_deg, pattern_attenuation_db, erp_towards_rx_w : float
        Elevation of the ray in degrees, and along it the pattern in dB and the e.r.p. in W.
    arrival_deg, rx_pattern_db : float
        Elevation from which the signal arrives in degrees, and the receiving pattern there in dB.
    comparison, not_applicable : list of dict, dict
        With `compare`, each valid method's results, and the reason for each other method.
    profile : Profile
        The terrain along the path.
    notices, warnings, attribution : tuple
        The warnings as `Notice`s and as texts, and the credits that the data sources ask for.

    Examples
    --------
    >>> flat = geocov.Profile([0, 0.5, 1], [0, 0, 0])
    >>> report = geocov.link(flat, method="free-space", freq_mhz=100, tx_height_m=10)
    >>> print(report.path_class, f"{report.loss_db:.2f}")
    line-of-sight 72.45
    """

    method: str
    options: Options
    freq_mhz: float
    distance_km: float
    azimuth_deg: float | None
    back_azimuth_deg: float | None
    transmitter: Row
    receiver: Row
    path_class: str
    earth_radius_km: float
    worst_clearance: dict[str, float] | None
    edges: list[Row]
    loss_db: float
    free_space_db: float
    excess_db: float
    details: Row
    takeoff_deg: float
    pattern_attenuation_db: float
    erp_towards_rx_w: float
    field_dbuv_m: float
    received_power_dbm: float
    comparison: list[Row]
    not_applicable: dict[str, str]
    attribution: tuple[str, ...]
    notices: tuple[Notice, ...]
    service: str | None
    threshold_dbuv_m: float | None
    margin_db: float | None
    limit: Row | None
    level_unit: str
    arrival_deg: float
    rx_pattern_db: float
    sea: SeaRecord | None
    location_margin_db: float
    reference_power: bool
    _geometry: PathGeometry
    _field_up_to: Callable[[float], VerticalField] | None

    @property
    def profile(self) -> Profile:
        return self._geometry.profile

    def to_dict(self) -> dict[str, Any]:
        """What `geocov link --json` prints."""
        public = {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}
        public |= {"attribution": list(self.attribution), **notices_record(self.notices)}
        return copy.deepcopy({"geocov_version": __version__, **public})

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the path, and with the method pe the field above it.

        With a file name ending in .png, .svg or .pdf, save the picture too.
        """
        from geocov.studies.link.plot import check_picture_name, draw_link, rendered

        figure = draw_link(self.to_dict(), self._geometry, self._field_up_to)
        if path is not None:
            picture = rendered(figure, check_picture_name(path).suffix.lower()[1:], figure.dpi)
            with writing_file(path) as draft:
                draft.write_bytes(picture)
        return figure

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Write the picture and the report into one file that needs no network.

        Parameters
        ----------
        path : path
            A name that ends in .html. A file that geocov did not write is never replaced.
        """
        from geocov.studies.link.plot import rendered
        from geocov.studies.link.report import link_section, write_report

        picture = rendered(self.plot(), "png", 130)
        write_report(link_section(self.to_dict(), self.notices, picture), path)

    def __str__(self) -> str:
        return link_table(self.to_dict())

    def __repr__(self) -> str:
        return (
            f"<LinkReport: {self.distance_km:.2f} km, {self.path_class}, "
            f"{self.loss_db:.1f} dB by {self.method}>"
        )

    def _repr_html_(self) -> str:
        from geocov.display.report.page import data_url
        from geocov.studies.link.plot import rendered

        source = data_url(rendered(self.plot(), "png", 100), "png")
        return f'<img src="{source}" style="max-width:100%"><pre>{html.escape(str(self))}</pre>'
