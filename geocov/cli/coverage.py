"""geocov coverage"""

import geocov
from geocov.checks import as_choice
from geocov.cli import shared
from geocov.cli.flags import Flag, command, numbers, words
from geocov.cli.method_flags import METHOD_WITH_RX_GAIN
from geocov.cli.study_flags import POPULATION, SERVICE, Arguments, amount, check_saving, settings
from geocov.cli.terrain_flags import TERRAIN
from geocov.cli.transmitter_flags import TRANSMITTER, make_transmitter
from geocov.outputs.vectors import VECTOR_FORMATS

_LAYERS = (
    Flag("--also", "also", "LAYERS", "Any of received-power,excess-loss,line-of-sight.", words),
)
_SAVING = (
    shared.OUT,
    shared.OVERWRITE,
    Flag(
        "--contours",
        "contours",
        "LEVELS",
        "Field strengths in dB(uV/m). Default: the service's, or 48,54,66.",
        numbers,
    ),
    Flag(
        "--contour-format",
        "contour_format",
        "|".join(VECTOR_FORMATS),
        "Write the contours in this format too.",
        lambda flag, text: as_choice(flag, text, VECTOR_FORMATS),
    ),
    shared.MIN_AREA,
    *shared.PICTURES,
)


@command(
    terrain=TERRAIN,
    tx=TRANSMITTER,
    saving=_SAVING,
    study=(
        SERVICE,
        POPULATION,
        shared.RX_HEIGHT,
        *shared.GRID,
        *_LAYERS,
        *METHOD_WITH_RX_GAIN,
        *shared.WORKERS,
    ),
    report=shared.REPORT,
)
def coverage(
    terrain: Arguments, tx: Arguments, saving: Arguments, study: Arguments, report: Arguments
) -> None:
    """Map the loss and field strength round one transmitter."""
    make_map(terrain, tx, saving, study, report)


def make_map(
    terrain: Arguments, tx: Arguments, saving: Arguments, study: Arguments, report: Arguments
) -> None:
    transmitter = make_transmitter(tx)
    check_saving(saving, ["loss.tif", "field.tif", "contours.gpkg"])
    files = geocov.coverage(geocov.Terrain(**terrain), transmitter, **study).save(**saving)
    record = shared.read_record(files)
    if report.get("json"):
        shared.print_json(record)
        return
    inputs = record["inputs"]
    print(f"{transmitter.name}: {settings(inputs)}, {inputs['radius_km']:g} km")
    haat_m = inputs["transmitter"]["haat_m"]
    haat = "unknown, for lack of terrain out to 16 km" if haat_m is None else f"{haat_m:.0f} m"
    print(f"  Height above average terrain: {haat}")
    for contour in record["contours"]:
        print(f"  {contour['level_dbuv_m']:g} dB(uV/m) or more: {amount(contour)}")
    shared.print_files(files)
