"""The parameters of the studies that draw licence contours."""

from geocov.inputs.params import Param

FCC_ZONE = Param(
    "fcc_zone",
    "The FCC's FM zone, which decides the class: 1 for zones I and I-A, 2 for the rest",
    allowed=(1, 2),
    unset="asked for where it matters",
    dialog="advanced",
    label="The FCC's FM zone",
)
