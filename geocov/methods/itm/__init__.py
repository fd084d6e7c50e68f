"""The Irregular Terrain Model (Longley-Rice) 1.2.2, point to point."""

from functools import partial

from geocov.inputs.checks import Range
from geocov.inputs.params import Param
from geocov.methods import land_and_sea
from geocov.methods.itm.cautions import CAUTIONS, advice
from geocov.methods.itm.passes import most_gain_db, sweep
from geocov.methods.method import Method, MethodInputs
from geocov.methods.options import LOCATION_PCT, N0, RECEIVER_OPTIONS, TIME_PCT
from geocov.physics.itm.variability import BROADCAST

SITUATION_PCT = Param(
    "situation_pct",
    "Percentage of situations in which the loss is not exceeded: the confidence",
    50.0,
    Range(0, 100, "%", exclusive=True),
    label="Percentage of situations",
)
MDVAR = Param(
    "mdvar",
    "Mode of variability: 0 single message, 1 accidental, 2 mobile, 3 broadcast; add 10 to leave "
    "out location variability, and 20 to leave out situation variability. If not "
    "given, a percentage of locations makes it 3",
    12,
    tuple(left_out + mode for left_out in (0, 10, 20, 30) for mode in range(4)),
    label="Mode of variability",
)


def _prepare(inputs: MethodInputs, given: frozenset[str]) -> MethodInputs:
    if "mdvar" not in given and inputs.options["location_pct"] != 50:
        inputs = inputs.with_options({"mdvar": BROADCAST})
    return land_and_sea.prepare(inputs, given)


def _most_gain_db(inputs: MethodInputs) -> float:
    return max(most_gain_db(inputs), most_gain_db(land_and_sea.at_sea(inputs)))


METHOD = Method(
    "itm",
    "Longley-Rice: the Irregular Terrain Model 1.2.2, point to point",
    partial(land_and_sea.mixed_sweep, sweep),
    options=(
        TIME_PCT,
        LOCATION_PCT,
        SITUATION_PCT,
        MDVAR,
        land_and_sea.CLIMATE,
        N0.but(default=301.0),
        land_and_sea.PERMITTIVITY,
        land_and_sea.CONDUCTIVITY,
        *RECEIVER_OPTIONS,
    ),
    freq_mhz=Range(20, 20_000, "MHz"),
    height_m=Range(0.5, 3000, "m"),
    uses_zones=True,
    needs_inner_point=False,
    needs_even_spacing=True,
    leaves_out="ducting",
    may_decline=True,
    prepare=_prepare,
    advice=advice,
    most_gain_db=_most_gain_db,
    cautions=CAUTIONS,
    few_doubts_are_usual=True,
)
