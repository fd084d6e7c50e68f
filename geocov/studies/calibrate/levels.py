"""The levels in a log, without its marks for no reading and without the noise."""

import re
from collections.abc import Collection

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named
from geocov.inputs import units
from geocov.inputs.checks import Range
from geocov.studies.calibrate.loggers import ANY_LOGGER, Logger, headers_for, numbers_in
from geocov.studies.calibrate.sample import numbered
from geocov.tables.cells import is_blank
from geocov.tables.fields import Field, combined, field_of, key_of, stems
from geocov.tables.sheets import as_text
from geocov.tables.table import Table

_ANY_LEVEL = "level rxlevel signal signallevel signalstrength strength measured measurement value"
_DBUV_M = "dbuvm dbμvm dbu"  # as headers spell it, less their punctuation
LOSS = Field(
    "loss_db",
    stems("pathloss basictransmissionloss transmissionloss measuredloss loss"),
    units.DECIBELS,
    Range(0, 400, "dB", exclusive=True),
    may_group=False,
)
FIELD = Field(
    "field_dbuv_m",
    (
        *combined("field fieldstrength efield", f"- {_DBUV_M}"),
        *combined(f"- e {_ANY_LEVEL}", _DBUV_M),
    ),
    units.DBUV_M,
    Range(-150, 200, "dB(uV/m)"),
    may_group=False,
    yields_to=(LOSS.name,),
)
POWER = Field(
    "received_power_dbm",
    (
        *stems("receivedpower rxpower prx rsrp rscp rssi rsl rss"),
        *combined(f"- power rxlev {_ANY_LEVEL}", "dbm"),
        *combined("rx packet pkt lora gateway gw", "rssi"),
        *headers_for("level"),
    ),
    units.DBM,
    Range(-200, 30, "dBm"),
    may_group=False,
    yields_to=(LOSS.name, FIELD.name),
)
LEVELS = (LOSS, FIELD, POWER)
SNR = Field(
    "snr_db", combined("- rx packet pkt lora l gateway gw", "snr"), units.DECIBELS, may_group=False
)
_NEAR_DB, _PILE, _FEWEST_PLACES, _GAP_DB = 10.0, 3, 3, 3.0
_MOST_TRIED = 500
_STEADY_NOISE_DB, _CLEARLY_LESS = 4.0, 0.8
_CLEAR_OF_NOISE_DB = 10.0  # the noise then adds under 0.5 dB
_ANY_SNR = "snr|sig(?:nal)?(?:to)?noise(?:ratio)?|^sn(?=$|db|ratio)"
_TYPICAL = "(?:avg|average|mean|median|last|value|ratio|db)*"


def check_levels(table: Table, quantity: Field, logger: Logger, is_chosen: bool) -> None:
    """Turn the marks for no reading into NaN, and complain of other levels out of range."""
    values = table.values[quantity.name]
    column = next(each for each in table.layout.columns if each.field.name == quantity.name)
    cells, label = table.cells(column), table.label(column)
    if key_of(label) in _ANY_LEVEL.split() and not (is_chosen or column.unit or logger.level):
        raise InputError(
            f"{table.path}: column {label} states no unit. Say which it is, as in "
            f"{named('columns', f'{POWER.name}={label}')}."
        )
    level, lat, lon = map(table.numbers, (quantity.name, "lat", "lon"))
    place = numbered(np.where(np.isnan(lat), np.arange(len(lat)), lat.round(3)), lon.round(3))
    usual = [mark for mark in (*logger.no_reading, *ANY_LOGGER.no_reading) if mark is not None]
    is_possible = quantity.allowed.holds(level)
    is_mark = _placeholders(level, place, usual if quantity is POWER else ())
    is_mark |= np.isin(level, usual) & ~is_possible
    if quantity is POWER:
        snr_db = table.numbers(SNR.name)
        is_mark |= _marks_among_levels(np.where(is_mark, np.nan, level), snr_db, place)
    lone_faults = {position for position, faults in table.problems.items() if len(faults) == 1}
    for position in np.flatnonzero(is_mark | ~is_possible).tolist():
        if is_mark[position]:
            values[position] = np.nan
        elif values[position] is not None:
            values[position] = None
            text = f"It is {as_text(cells[position])[:60]!r}, but must be {quantity.allowed}."
            table.complain(position, column, text)
        elif None in logger.no_reading and is_blank(cells[position]) and position in lone_faults:
            values[position] = np.nan
            del table.problems[position]


def snr_header(table: Table) -> str | None:
    """The SNR that goes with the RSSI, if `SNR` alone would not find it."""
    rssi = key_of(table.columns_used()[POWER.name]).removesuffix("dbm")
    # S/N may be a serial number, but that is never negative.
    found = [
        header
        for index, header in enumerate(table.layout.headers)
        if re.search(_ANY_SNR, key_of(header)) and (numbers_in(table, index) < 0).any()
    ]
    twins = [
        each for each in found if key_of(each).removesuffix("db") == rssi.replace("rssi", "snr")
    ]
    if twins or not found:
        return next(iter(twins), None)
    if any(
        field_of(h, [SNR]) and not np.isnan(numbers_in(table, n)).all()
        for n, h in enumerate(table.layout.headers)
    ):
        return None
    usual = [h for h in found if re.fullmatch(f"{_TYPICAL}(?:{_ANY_SNR}){_TYPICAL}", key_of(h))]
    if len(usual) == 1:
        return usual[0]
    raise InputError(
        f"{table.path}: the RSSI may hold the noise, and {' or '.join(found)} may be its SNR. Say "
        f"so, as in {named('columns', f'snr_db={found[0]}')}, or use the RSSI as it is with "
        f"{named('columns', 'snr_db=-')}."
    )


def without_noise(table: Table, rssi_dbm: Floats, logger: Logger, is_chosen: bool) -> Floats:
    """NaN where an RSSI near the noise has no SNR to correct it."""
    snr_db, label = table.numbers(SNR.name), table.columns_used()[SNR.name]
    station = numbered(np.array(table.values["name"]))
    if holds_noise := is_chosen or _holds_noise(rssi_dbm, snr_db, station, logger.is_lora):
        table.note(
            "rssi-noise-removed",
            f"{table.path}: the RSSI holds the noise too, which is taken out by column {label}. To "
            f"use the RSSI as it is, give {named('columns', 'snr_db=-')}.",
        )
        signal_dbm = _signal_dbm(rssi_dbm, snr_db)
        noise_dbm = np.where(snr_db < 0, signal_dbm - snr_db, np.nan)  # a high SNR saturates
        is_known = ~np.isnan(noise_dbm)
        for number in np.unique(station[np.isnan(snr_db)]) if is_known.any() else ():
            own = station == number
            usual_dbm = np.median(noise_dbm[is_known & own if is_known[own].any() else is_known])
            is_near_noise = rssi_dbm < usual_dbm + _CLEAR_OF_NOISE_DB
            signal_dbm[own & np.isnan(snr_db) & is_near_noise] = np.nan
        return signal_dbm
    if holds_noise is None:
        table.note(
            "rssi-noise-unclear",
            f"{table.path}: column {label} falls below 0 dB, but the RSSI does not settle at a "
            "noise level there, as a LoRa receiver's does, so it is used as it is. If it holds the "
            f"noise, give {named('columns', f'snr_db={label}')}.",
            "major",
        )
    table.forget(SNR.name)
    return rssi_dbm


def _placeholders(level: Floats, place: Indices, usual: Collection[float]) -> Array:
    """Where a value is far commoner than those near it, and is usual as a mark or lies apart.

    Places are counted, and not rows, since a parked receiver repeats a true level.
    """
    is_read = ~np.isnan(level)
    distinct = np.unique(np.column_stack([level, place])[is_read], axis=0)
    values, places = np.unique(distinct[:, 0], return_counts=True)
    is_usual, is_pile = np.isin(values, list(usual)), np.zeros(len(values), bool)
    commonest = np.argsort(-places, kind="stable")[:_MOST_TRIED]
    for n in (*np.flatnonzero(is_usual), *commonest[places[commonest] >= _FEWEST_PLACES]):
        is_near = (np.abs(values - values[n]) <= _NEAR_DB) & (values != values[n])
        is_pile[n] = places[n] > _PILE * places[is_near].max(initial=0)
    if len(rest := values[~is_pile]) > 1:
        gap_db = max(_GAP_DB, 3 * float(np.median(np.diff(rest))))
        is_usual |= (values < rest[0] - gap_db) | (values > rest[-1] + gap_db)
    return np.isin(level, values[is_pile & is_usual])


def _marks_among_levels(level: Floats, snr_db: Floats, place: Indices) -> Array:
    """Marks that could be real levels: a pile with an SNR of 0, or without SNRs a round one."""
    is_read, snr_db = ~np.isnan(level), np.nan_to_num(snr_db)
    has_snr = snr_db[is_read].any()
    rows = np.column_stack([level, snr_db, place])[is_read & (np.abs(snr_db) <= _NEAR_DB / 2)]
    pairs, places = np.unique(np.unique(rows, axis=0)[:, :2], axis=0, return_counts=True)
    values, is_zero = pairs[:, 0], pairs[:, 1] == 0
    if has_snr:  # true readings at 0 dB pile up too, beside those of nearly the same SNR
        beside = values[~is_zero & (np.abs(pairs[:, 1]) <= _GAP_DB)]
        is_odd = np.abs(values - (np.median(beside) if len(beside) else np.inf)) > _GAP_DB
    else:  # a pile at the weakest level is the noise floor
        is_odd = (values % 10 == 0) & (values > values.min(initial=np.inf) + _GAP_DB)
    marks = []
    for n in np.flatnonzero(is_zero & is_odd & (places > _PILE))[:_MOST_TRIED]:
        is_rival = np.abs(values - values[n]) <= (_GAP_DB if has_snr else _NEAR_DB)
        is_rival[n] = False
        if places[n] > _PILE * places[is_rival].max(initial=0):
            marks.append(values[n])
    return np.asarray(np.isin(level, marks) & (snr_db == 0))


def _signal_dbm(rssi_dbm: Floats, snr_db: Floats) -> Floats:
    """An RSSI is the sum of the signal and the noise. Without an SNR, it is left as it is."""
    return np.asarray(rssi_dbm - np.nan_to_num(10 * np.log10(1 + 10 ** (-snr_db / 10))))


def _holds_noise(rssi_dbm: Floats, snr_db: Floats, station: Indices, is_lora: bool) -> bool | None:
    """Whether the RSSI stays at the noise as the SNR falls below 0 dB; None if that is unclear.

    Some receivers take the noise out themselves, and their RSSI goes on falling.
    """
    if not (under := (snr_db < 0) & ~np.isnan(rssi_dbm)).any():
        return False
    own = np.unique(station[under], return_inverse=True)[1]

    def noise_spread_db(signal: Floats) -> float:
        noise_dbm = (signal - snr_db)[under]
        means = np.bincount(own, noise_dbm) / np.bincount(own)
        return float(np.abs(noise_dbm - means[own]).mean())

    spread_db = noise_spread_db(_signal_dbm(rssi_dbm, snr_db))
    if len(own) >= 5 * (own.max() + 1) and noise_spread_db(rssi_dbm) < _CLEARLY_LESS * spread_db:
        return False
    return True if is_lora or spread_db < _STEADY_NOISE_DB else None
