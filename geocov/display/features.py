"""The colours and words of points, lines and outlines, for the picture and both Leaflet pages."""

import math

import numpy as np

from geocov.arrays import Array
from geocov.display.legends import NOT_COMPUTED, UNCOLOURED, Legend
from geocov.display.map_view import Features

NO_VALUE = "No value"


def legend_rows(legend: Legend) -> list[tuple[str, str]]:
    """The colour and the label of each class, from the highest down."""
    return [(entry.colour or UNCOLOURED, entry.label) for entry in legend.classes[::-1]]


def colours_of(values: Array, legend: Legend) -> Array:
    palette = np.array([entry.colour or UNCOLOURED for entry in legend.classes])
    return np.where(np.isnan(values), NOT_COMPUTED, palette[legend.class_of(values)])


def drawn(layer: Features, legend: Legend, most: int) -> tuple[Array, list[tuple[str, str]]]:
    """The features that a page draws, in order, and the colour and words of each.

    Trouble comes last, and so lies on top. Of too many, an even part is taken.
    """
    order = np.argsort(-layer.values, kind="stable")[:: math.ceil(len(layer.values) / most) or 1]
    values, rows = layer.values[order], []
    for index, value, place in zip(order, values, legend.class_of(values), strict=True):
        words = legend.classes[place].label
        if np.isnan(value):
            words = NO_VALUE
        elif legend.unit:
            words += f" {legend.unit}" if legend.categories else f" ({legend.level_text(value)})"
        rows.append(f"{layer.names[index]}: {words}" if len(layer.names) else words)
    return order, list(zip(colours_of(values, legend).tolist(), rows, strict=True))
