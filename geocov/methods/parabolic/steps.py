"""The kernels of one step. `field` has a row for each path, laid out as `Stage` says.

They take few arguments, because a map calls each of them a hundred thousand times.
"""

import cmath
import math
from typing import Any

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.compiled import formula, kernel, routine

REACH = 12  # cells to either side, of the interpolation kernel
BLOCK = 64  # cells whose phases come from one table
_MOST_GROWTH = 4.0  # in nepers, of an image that is built from the ground down


@formula
def _scaled(value: Any, factor: Any) -> Any:
    """Python and numba would both make the factor complex first."""
    return np.complex64(complex(value.real * factor, value.imag * factor))


@formula
def _has_surface_wave(growth: complex, image: int) -> bool:
    return image * growth.real > _MOST_GROWTH


@routine
def _turn(air: Array, per_cell: float, absorber: Singles, ramp: Array) -> None:
    rotation, phase = cmath.exp(1j * per_cell), 1 + 0j
    for k in range(BLOCK):
        ramp[k] = phase
        phase *= rotation
    rotation, phase = phase, 1 + 0j
    for start in range(0, len(air), BLOCK):
        stop, offset = min(start + BLOCK, len(air)), np.complex64(phase)
        cells, left = air[start:stop], absorber[start:stop]
        for k in range(len(cells)):
            cells[k] = _scaled(cells[k] * (ramp[k] * offset), left[k])
        phase *= rotation


@routine
def _mirror(cells: Array, air: int, growth: complex, taper: Floats) -> complex:
    """Write the image. Where it would grow without bound, take out the surface wave first."""
    image, end, ratio = len(taper) - 1, len(cells), cmath.exp(growth)
    if not _has_surface_wave(growth, image):
        value = np.complex128(cells[0])
        for j in range(1, image + 1):
            value = ratio * (np.complex128(cells[j]) + value) - np.complex128(cells[j - 1])
            cells[end - j] = value * taper[j]
        return 0j
    value, decay = np.complex128(0), 1 / ratio
    for j in range(min(air - 1, image + int(16 / growth.real)) - 1, -1, -1):
        value = (value + np.complex128(cells[j])) * decay - np.complex128(cells[j + 1])
        if 0 < j <= image:
            cells[end - j] = value * taper[j]
    wave = complex(np.complex128(cells[0]) - value)
    _add_wave(cells[:air], -wave, growth)
    return wave


@routine
def _add_wave(air: Array, wave: complex, growth: complex) -> None:
    decay = cmath.exp(-growth)
    for j in range(min(len(air), int(25 / growth.real) + 1)):
        air[j] = np.complex128(air[j]) + wave
        wave *= decay


@kernel
def enter_facet(
    field: Array, air: int, rows: Array, absorber: Singles, taper: Floats, ramp: Array
) -> None:
    """Turn into the facet's frame, absorb what has risen too high, and put the image below."""
    for row in range(len(rows)):
        cells, own = field[row], rows[row]
        _turn(cells[:air], own["phase_per_cell"], absorber[own["absorber_start"] :], ramp)
        gap = cells[air:]
        for j in range(len(gap)):
            gap[j] = 0
        own["wave"] = _mirror(cells, air, own["growth"], taper)


@kernel
def refract(field: Array, air: int, starts: Indices, phases: Array) -> None:
    for row in range(len(starts)):
        cells, own = field[row, :air], phases[starts[row] :]
        for j in range(air):
            cells[j] *= own[j]


@kernel
def cross_facet(spectrum: Array, rows: Array, propagator: Array, limit: Singles) -> None:
    """Propagate, and remove what the next turn would fold back into the band."""
    length = len(propagator)
    rising = (length + 1) // 2
    for row in range(len(rows)):
        centre = length - rows[row]["next_turn_bins"]
        for start, stop, shift in ((0, rising, centre), (rising, length, centre - length)):
            bins, factor = spectrum[row, start:stop], propagator[start:stop]
            kept = limit[start + shift : stop + shift]
            for m in range(len(bins)):
                bins[m] = _scaled(bins[m] * factor[m], kept[m])


@kernel
def fold(spectrum: Array, turn_bins: Indices, limit: Singles, folded: Array) -> None:
    """Add each bin into its place on another grid, whose band is centred on the next turn."""
    length, new_length = spectrum.shape[1], folded.shape[1]
    for row in range(len(turn_bins)):
        signed = -(length // 2)
        while signed < (length + 1) // 2:
            source, target, at = signed % length, signed % new_length, length - turn_bins[row]
            run = min(length - source, new_length - target, (length + 1) // 2 - signed)
            bins, out = spectrum[row, source : source + run], folded[row, target : target + run]
            kept = limit[at + signed : at + signed + run]
            for m in range(run):
                out[m] += _scaled(bins[m], kept[m])
            signed += run


@formula
def interpolation_weight(cells_away: float) -> float:
    angle = math.pi * cells_away
    return (math.sin(angle) / angle if angle else 1.0) * math.exp(-(cells_away**2) / 16)


@kernel
def weigh_cells(heights: Floats, weights: Floats) -> None:
    """For each height in cells, the weights of the cells from `REACH - 1` below it."""
    for n in range(len(heights)):
        for k in range(2 * REACH):
            weights[n, k] = interpolation_weight(k + 1 - REACH - heights[n] % 1)


@kernel
def leave_facet(field: Array, air: int, rows: Array, heights: Floats, weights: Floats) -> None:
    """Read the mean power at the receiver's heights, and put the surface wave back."""
    length = field.shape[1]
    for row in range(len(rows)):
        cells, own, power = field[row], rows[row], 0.0
        own["wave"] *= own["wave_step"]
        wave, growth, lift = own["wave"], own["growth"], own["screen_cells"]
        for n in range(len(heights)):
            height = heights[n] + lift
            value = wave * cmath.exp(-growth * height) if wave else 0j
            lowest = int(height) + 1 - REACH
            for k in range(2 * REACH):
                j = lowest + k
                weight = interpolation_weight(j - height) if lift else weights[n, k]
                value += np.complex128(cells[j if j >= 0 else j + length]) * weight
            power += value.real**2 + value.imag**2
        own["power"] = power / len(heights)
        if wave:
            _add_wave(cells[:air], wave, growth)
