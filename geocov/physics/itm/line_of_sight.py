"""The attenuation at distances that a smooth earth would leave in line of sight."""

import math

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import cos, exp, log, log10, maximum, minimum, select, sin, sqrt
from geocov.physics.itm.diffraction import Line, line_db
from geocov.physics.itm.path import Path, System, horizons_m, roughness_m, smooth_range_m


@formula
def _two_rays_db(system: System, path: Path, distance_m: Real) -> Real:
    """The direct ray plus the one that rough ground reflects. (4.46) to (4.51)."""
    heights_m = path.tx.height_m + path.rx.height_m
    grazing = heights_m / sqrt(distance_m * distance_m + heights_m * heights_m)
    rough = system.wave_number * roughness_m(path.irregularity_m, distance_m) * grazing
    z_real, z_imag = system.impedance_real, system.impedance_imag
    scale = exp(-minimum(rough, 10.0)) / ((grazing + z_real) * (grazing + z_real) + z_imag * z_imag)
    real = scale * (grazing * grazing - z_real * z_real - z_imag * z_imag)
    imag = scale * -2.0 * grazing * z_imag
    square = real * real + imag * imag
    scale = select(square < maximum(grazing, 0.25), sqrt(grazing / square), 1.0)
    phase = 2.0 * system.wave_number * path.tx.height_m * path.rx.height_m / distance_m
    phase = select(phase > math.pi / 2, math.pi - (math.pi / 2) ** 2 / phase, phase)
    real, imag = scale * real + cos(phase), scale * imag - sin(phase)
    return -10.0 * log10(real * real + imag * imag)


@formula
def blended_rays_db(system: System, path: Path, diffraction: Line, distance_m: Real) -> Real:
    """Two rays over smooth terrain, the diffraction line over rough. (4.43) to (4.45)."""
    range_m = maximum(smooth_range_m(path), 10_000.0)
    weight = range_m / (range_m + system.freq_mhz * path.irregularity_m)
    rays_db = _two_rays_db(system, path, distance_m)
    return weight * rays_db + (1.0 - weight) * line_db(diffraction, distance_m)


@formula
def anchors_m(system: System, path: Path, diffraction: Line) -> tuple[Real, Real]:
    """The two distances at which the curve is fitted. (4.28), (4.29), (4.38), (4.39)."""
    near_m = 0.04 * system.freq_mhz * path.tx.height_m * path.rx.height_m
    both_m, lossy = horizons_m(path), diffraction.intercept_db >= 0.0
    near_m = select(lossy, minimum(near_m, 0.5 * both_m), near_m)
    lossless_m = maximum(-diffraction.intercept_db / diffraction.slope_db_m, 0.25 * both_m)
    return near_m, select(lossy, near_m + 0.25 * (both_m - near_m), lossless_m)


@formula
def curve_db(system: System, path: Path, diffraction: Line, near_db: Real, far_db: Real) -> Real:
    """The curve through `blended_rays_db` at the anchors that joins the diffraction line.

    It has a linear and a logarithmic term, neither of them falling. (4.1), (4.32) to (4.42).
    """
    near_m, far_m = anchors_m(system, path, diffraction)
    end_m = smooth_range_m(path)
    end_db, span_m, span_log = line_db(diffraction, end_m), end_m - near_m, log(end_m / near_m)
    rise_db, inner_m = end_db - near_db, far_m - near_m
    bend = (span_m * (far_db - near_db) - inner_m * rise_db) / (
        span_m * log(far_m / near_m) - inner_m * span_log
    )
    bend = maximum(bend, 0.0)
    three_points = (near_m < far_m) & ((diffraction.intercept_db > 0.0) | (bend > 0.0))
    slope = (rise_db - bend * span_log) / span_m
    bend = select(slope < 0.0, maximum(rise_db, 0.0) / span_log, bend)
    slope = select(slope < 0.0, select(bend == 0.0, diffraction.slope_db_m, 0.0), slope)
    chord = maximum(end_db - far_db, 0.0) / (end_m - far_m)
    slope = select(three_points, slope, select(chord == 0.0, diffraction.slope_db_m, chord))
    bent_db = select(three_points, bend * log(path.distance_m / end_m), 0.0)
    return end_db + slope * (path.distance_m - end_m) + bent_db
