"""Giving each varied station the pattern that keeps the others protected."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from geocov.notices import Notice
from geocov.planning.networks import level, power
from geocov.planning.site import Site
from geocov.stations.antenna import Antenna
from geocov.stations.transmitter import Transmitter
from geocov.studies.optimize.pattern import (
    AZIMUTHS_DEG,
    Limit,
    Pattern,
    design_pattern,
    limit_by_rise,
)
from geocov.studies.optimize.pattern_contours import limits_by_contours, uses_contours
from geocov.studies.optimize.plan import Plan
from geocov.studies.optimize.protection import without_pattern
from geocov.studies.optimize.victims import Victims


def pattern_csv(erp_w: Sequence[float]) -> bytes:
    rows = (f"{deg},{w:.10g}" for deg, w in zip(AZIMUTHS_DEG, erp_w, strict=True))
    return "\n".join(["azimuth_deg,erp_w", *rows, ""]).encode()


def shape(
    plan: Plan, victims: Victims, max_rise_db: float, fcc_zone: int | None, folder: Path
) -> tuple[list[Transmitter], dict[int, Pattern], list[Notice]]:
    """The stations with their new antennas, and the patterns of those."""
    patterns, notices = {}, []
    sites = plan.sites | {n: plan.place(without_pattern(plan.stations[n])) for n in plan.varied}
    by_contours = uses_contours(plan.rules.criteria)
    limits = {} if by_contours else _limits_by_rise(plan, victims, sites, max_rise_db)
    for index in plan.varied:
        if by_contours:
            limits[index], more = limits_by_contours(sites, index, plan.rules, fcc_zone)
            notices += more
        tx = sites[index].transmitter
        pattern = patterns[index] = design_pattern(tx, limits.pop(index))
        (file := folder / f"pattern {index}.csv").write_bytes(pattern_csv(pattern.erp_w.tolist()))
        sites[index] = plan.place(replace(tx, antenna=Antenna.read(file), power=None))
    return [site.transmitter for site in sites.values()], patterns, notices


def _limits_by_rise(
    plan: Plan, victims: Victims, sites: dict[int, Site], max_rise_db: float
) -> dict[int, list[Limit]]:
    """Stations that reach one victim share equally what it can take."""
    limits: dict[int, list[Limit]] = {index: [] for index in plan.varied}
    for victim, (_, alone, usable_dbuv_m, served) in victims.each("Finding the limits", sites):
        first = victim.server.members[0]
        wanted_mhz, name = plan.start[first].freq_mhz, plan.stations[first].name
        found = {
            n: plan.ratios(first, wanted_mhz, n, plan.start[n].freq_mhz) for n in victim.varied
        }
        sharing = {index: ratios for index, ratios in found.items() if ratios}
        against = power(alone.against_dbuv_m().astype(float))
        spare = power(usable_dbuv_m.astype(float) + max_rise_db) - against
        for index, ratios in sharing.items():
            allowed_dbuv_m = level(against + spare / len(sharing))
            limit = limit_by_rise(name, alone, served, index, ratios, allowed_dbuv_m)
            binds = limit.erp_w < sites[index].transmitter.erp_w
            limits[index].append(Limit(name, limit.azimuth_deg[binds], limit.erp_w[binds]))
    return limits
