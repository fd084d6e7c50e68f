"""What is known of the programs that write logs, and what that tells of a log's rows."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.inputs.notation.characters import plain
from geocov.studies.calibrate.sample import numbered
from geocov.tables.fields import key_of, stems
from geocov.tables.table import Table

_MOSTLY = 0.95


class Logger(NamedTuple):
    """Headers are in lower case, without spaces and punctuation. A + joins two columns."""

    name: str
    signature: tuple[str, ...]  # its logs have all of these
    lat: str = ""  # this and the next two only if they are not the usual ones
    lon: str = ""
    level: str = ""  # in dBm
    stations: tuple[str, ...] = ()  # each tells the stations apart
    groups: tuple[str, ...] = ()  # each may name a station, or be shared by several
    no_reading: tuple[float | None, ...] = ()  # None is an empty cell
    is_lora: bool = False
    hops_left: str = ""  # in a mesh, each relay lowers it
    hops_at_start: str = ""


LOGGERS = (
    Logger(
        "Meshtastic",
        stems("sendername rxlat"),
        "rxlat",
        "rxlong",
        "rxrssi",
        stations=stems("from sendername"),
        no_reading=(0, None),
        is_lora=True,
    ),
    Logger(
        "WiGLE",
        stems("mac currentlatitude"),
        "currentlatitude",
        "currentlongitude",
        stations=stems("mac"),
        groups=stems("ssid"),
    ),
    Logger(
        "G-NetTrack",
        stems("operatorname cellid"),
        level="level",
        stations=stems("node+cellid cgi rawcellid cellname"),
        groups=stems("cellid node"),
        no_reading=(-200, None),
    ),
    Logger("TTN Mapper", stems("gwaddr"), stations=stems("gwaddr"), is_lora=True),
    Logger("LoRaWAN", stems("gatewayid spreadingfactor"), is_lora=True),
)
# This holds for every log, whoever wrote it.
ANY_LOGGER = Logger(
    "",
    (),
    stations=stems(
        "gw gwid gweui gtwid gatewayeui gatewayname hotspot repeater basestation bssid cgi eci cid "
        "pci enb enbid enodeb receiver brama rxmetadatagatewayidsgatewayid rxmetadatagatewayidseui "
        "uplinkmessagerxmetadatagatewayidsgatewayid"
    ),
    hops_left="hoplimit",
    hops_at_start="hopstart",
    no_reading=(0, -24, -200, -255, -999, -9999, -32768, 99, 127, 255, 999, 9999, 32767, 2**31 - 1),
)


def logger_of(headers: Sequence[str]) -> Logger:
    keys = set(map(key_of, headers))
    return next(each for each in (*LOGGERS, ANY_LOGGER) if keys.issuperset(each.signature))


def headers_for(name: str) -> tuple[str, ...]:
    """The loggers' own headers for lat, lon or level."""
    return tuple(header for logger in LOGGERS if (header := getattr(logger, name)))


def numbers_in(table: Table, index: int) -> Floats:
    """The number that each cell starts with, or NaN."""
    import pandas

    texts = pandas.Series([plain(str(cells[index])) for _, cells in table.rows], dtype=str)
    found = texts.str.extract(r"^\s*([-+]?\d+(?:[.,]\d+)?)", expand=False)
    return np.asarray(found.str.replace(",", ".").astype(float))


def relayed(table: Table) -> Array:
    """Without the hop limit that a packet started with, it is its sender's highest."""
    keys = list(map(key_of, table.layout.headers))
    if ANY_LOGGER.hops_left not in keys:
        return np.zeros(len(table.rows), bool)
    left = numbers_in(table, keys.index(ANY_LOGGER.hops_left))
    sender = numbered(np.array(table.values["name"]))
    highest = np.zeros(len(left))
    np.fmax.at(highest, sender, left)
    start = highest[sender]
    if ANY_LOGGER.hops_at_start in keys:
        stated = numbers_in(table, keys.index(ANY_LOGGER.hops_at_start))
        start = np.where(stated > 0, stated, start)  # old firmware writes 0
    return np.asarray(left < start)


def check_last_line(table: Table) -> None:
    """A logger that loses power stops within a line, and -1 may be the start of -117."""
    sheet, last = table.layout.sheet, len(table.rows) - 1
    if not sheet.delimiter or not last or last in table.problems:
        return
    widths = {number: len(cells) for number, cells in sheet.rows()}
    *others, own = (widths[number] for number, _ in table.rows)
    usual, count = Counter(others).most_common(1)[0]
    # Some programs write no empty cells at the end of a line, and then short lines are common.
    if own < usual and count > _MOSTLY * len(others):
        text = f"It is cut short: it has {own} cells, and the others have {usual}. Drop it."
        table.complain(last, None, text)
