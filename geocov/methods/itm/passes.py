"""The sweep, which surveys each radial and runs the formulas over it, and a path's details."""

import math
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Real
from geocov.compiled import formula, kernel, routine
from geocov.compiled.maths import log10, maximum, select
from geocov.methods.geometry.hull import Hull, new_hull
from geocov.methods.geometry.passes import no_answers
from geocov.methods.itm.cautions import air_is_valid, path_flags, percentages
from geocov.methods.itm.columns import PathColumns, Radial, padded, padded_columns, path_at
from geocov.methods.itm.fits import Sums, air_pass, height_pass, terminal_pass
from geocov.methods.itm.horizons import rx_horizon_pass, tx_horizon_pass
from geocov.methods.itm.irregularity import Workspace, irregularity_pass, new_workspace
from geocov.methods.itm.reference import (
    Reference,
    diffraction_pass,
    line_of_sight_pass,
    scatter_pass,
)
from geocov.methods.method import MethodInputs, RawLosses
from geocov.physics.free_space import slant_excess_db, slant_free_space_db
from geocov.physics.itm import variability
from geocov.physics.itm.path import Path, System, make_system, smooth_range_m
from geocov.physics.itm.variability import Statistics, make_deviates, make_statistics
from geocov.profile_batch import ProfileBatch


class Scratch(NamedTuple):
    sums: Sums
    hull: Hull
    work: Workspace
    survey: PathColumns
    reference: Reference
    attenuation_db: Floats  # above the model's free space


@routine
def variability_pass(
    count: int,
    system: System,
    statistics: Statistics,
    survey: PathColumns,
    reference_db: Floats,
    out: Floats,
) -> None:
    """Turn the reference attenuation into that for the percentages. (5.1)."""
    for k in range(padded(count)):
        path = path_at(survey, k)
        effective_km = variability.effective_distance_km(statistics, path)
        deviations = variability.deviations_db(system, statistics, path, effective_km)
        out[k] = variability.limit_gain_db(
            maximum(reference_db[k], 0.0)
            - variability.curve_db(statistics.median, effective_km)
            - variability.enhancement_db(statistics, deviations)
        )


@formula
def _free_space_db(distance_km: Real, freq_mhz: Real) -> Real:
    """The model's own: along the ground, with a rounded constant."""
    return 32.45 + 20.0 * log10(freq_mhz * distance_km)


@routine
def output_pass(
    radial: Radial,
    system: System,
    survey: PathColumns,
    attenuation_db: Floats,
    excess: Floats,
    flags: Array,
) -> None:
    """Where diffraction is undefined, its NaN has come through every formula."""
    ground = radial.height_m[radial.first :]
    tx_m, freq_mhz = radial.height_m[0] + system.tx_height_m, system.freq_mhz
    for k in range(len(ground)):
        distance_km, rise_m = 0.001 * survey.distance_m[k], ground[k] + system.rx_height_m - tx_m
        slant_db = slant_free_space_db(distance_km, rise_m, freq_mhz)
        slant_db -= _free_space_db(distance_km, freq_mhz)
        excess_db = slant_excess_db(attenuation_db[k], slant_db, distance_km)
        excess[k] = select(air_is_valid(survey.refractivity[k]), excess_db, math.nan)
    for k in range(len(ground)):
        flags[k] = path_flags(path_at(survey, k), attenuation_db[k] < math.inf)


@kernel
def itm(
    paths: ProfileBatch,
    n0: float,
    system: System,
    statistics: Statistics,
    scratch: Scratch,
    excess: Floats,
    flags: Array,
) -> None:
    sums, hull, work, survey, reference, attenuation_db = scratch
    for row in range(len(paths.first)):
        first, stop = paths.first[row], paths.stop[row]
        radial = Radial(paths.height_m[row, :stop], 1000 * paths.step_km, first)
        count = stop - first
        if count > 0:
            air_pass(radial, n0, sums, survey)
            tx_horizon_pass(radial, system, hull, survey)
            rx_horizon_pass(radial, system, hull, survey)
            irregularity_pass(radial, system, work, survey)
            height_pass(radial, system, sums, survey)
            terminal_pass(count, survey)
            diffraction_pass(count, system, survey, reference)
            line_of_sight_pass(count, system, survey, reference)
            scatter_pass(count, system, survey, reference)
            variability_pass(
                count, system, statistics, survey, reference.attenuation_db, attenuation_db
            )
            output_pass(
                radial, system, survey, attenuation_db, excess[row, first:], flags[row, first:]
            )


def _prepared(inputs: MethodInputs) -> tuple[System, Statistics]:
    options = inputs.options
    ground = options["permittivity"], options["conductivity"]
    system = make_system(
        inputs.freq_mhz, (inputs.tx_height_m, inputs.rx_height_m), ground, inputs.vertical
    )
    deviates = make_deviates(options["mdvar"], percentages(inputs))
    return system, make_statistics(system, options["climate"], options["mdvar"], deviates)


def most_gain_db(inputs: MethodInputs) -> float:
    """The reference attenuation is never negative, so only the variability can gain."""
    return -float(variability.limit_gain_db(-variability.most_enhancement_db(_prepared(inputs)[1])))


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    options, points = inputs.options, len(paths.distance_km)
    system, statistics = _prepared(inputs)
    survey, reference = padded_columns(PathColumns, points), padded_columns(Reference, points)
    sums, work = padded_columns(Sums, points), new_workspace(points)
    scratch = Scratch(sums, new_hull(points), work, survey, reference, np.empty(padded(points)))
    excess, flags = no_answers(paths), np.zeros(paths.height_m.shape, np.uint16)
    itm(paths, options["n0"], system, statistics, scratch, excess, flags)

    def details() -> dict[str, Any]:
        return describe(system, statistics, survey, reference, excess[-1, paths.first[-1]])

    return RawLosses(excess, details, flags)


def describe(
    system: System,
    statistics: Statistics,
    survey: PathColumns,
    reference: Reference,
    excess_db: float,
) -> dict[str, Any]:
    """The first path of the columns.

    NTIA calls every path within the smooth-earth range "line of sight", even behind a mountain.
    Here `path` tells what the terrain does, and `region` which formulas gave the loss.
    """
    path, obstructed = path_at(survey, 0), survey.obstruction[0] > 0
    region = "scatter" if path.distance_m > reference.scatter_from_m[0] else "diffraction"
    if path.distance_m < smooth_range_m(path):
        region = "within smooth-earth range"
    reference_db = max(reference.attenuation_db[0], 0.0)
    numbers = {**_geometry(path), **_loss_parts(system, statistics, path, reference_db, excess_db)}
    return {
        "path": "obstructed" if obstructed else "line of sight",
        "horizons": "from the profile" if obstructed else "estimated from delta_h_m",
        "region": region,
        **{name: float(value) for name, value in numbers.items()},
    }


def _geometry(path: Path) -> dict[str, float]:
    numbers = {
        "surface_refractivity": path.refractivity,
        "effective_radius_km": 0.001 / path.curvature,
        "delta_h_m": path.irregularity_m,
        "smooth_earth_range_km": smooth_range_m(path) / 1000,
    }
    for end, terminal in (("tx", path.tx), ("rx", path.rx)):
        numbers[f"{end}_effective_height_m"] = terminal.height_m
        numbers[f"{end}_horizon_km"] = terminal.horizon_m / 1000
        numbers[f"{end}_horizon_mrad"] = 1000 * terminal.angle
    return numbers


def _loss_parts(
    system: System, statistics: Statistics, path: Path, reference_db: float, excess_db: float
) -> dict[str, float]:
    """The first five add up to the excess loss. The model's free space is along the ground."""
    effective_km = variability.effective_distance_km(statistics, path)
    deviations = variability.deviations_db(system, statistics, path, effective_km)
    climate_db = -variability.curve_db(statistics.median, effective_km)
    variability_db = -variability.enhancement_db(statistics, deviations)
    unlimited_db = reference_db + climate_db + variability_db
    attenuation_db = variability.limit_gain_db(unlimited_db)
    return {
        "reference_attenuation_db": reference_db,
        "climate_db": climate_db,
        "variability_db": variability_db,
        "gain_limit_db": attenuation_db - unlimited_db,
        "free_space_difference_db": excess_db - attenuation_db,
        "time_sigma_db": deviations[0],
        "location_sigma_db": deviations[1],
        "situation_sigma_db": deviations[2],
    }
