"""The parameters of a receiving antenna, and of the limit that protects a receiver."""

from geocov.inputs.checks import BANDWIDTH_MHZ, DIAMETER_M, NOISE_TEMP_K, Range
from geocov.inputs.params import Kind, Param, group
from geocov.planning.levels import LEVEL

RX_ANTENNA, RX_DIAMETER, RX_AZIMUTH, RX_ELEVATION = RECEIVING = group(
    Param(
        "rx_antenna",
        "Receiving antenna: a dish by s465 (earth stations), f699 (fixed links) or ra1631 (radio "
        "telescopes), or a pattern file",
        allowed=Kind("text", "NAME|FILE", python="str, Antenna or path"),
        label="Receiving antenna: s465, f699, ra1631 or a file",
    ),
    Param(
        "rx_diameter_m",
        "Diameter of the receiving dish",
        allowed=DIAMETER_M,
        flag="--rx-diameter",
        label="Diameter of the dish",
    ),
    Param(
        "rx_azimuth_deg",
        "Fixed azimuth of the receiving antenna",
        allowed=Range(-360, 360, "degrees"),
        flag="--rx-azimuth",
        unset="towards the transmitter",
        label="Receiving antenna azimuth",
    ),
    Param(
        "rx_elevation_deg",
        "Elevation of the receiving antenna; of a dish without an azimuth, its lowest",
        allowed=Range(-90, 90, "degrees"),
        flag="--rx-elevation",
        unset="0 with an azimuth",
        label="Receiving antenna elevation",
    ),
    heading="Receiving antenna",
    dialog="advanced",
)

LIMIT = Param(
    "limit_dbuv_m",
    "Most that the receiver may get: a field strength in dB(uV/m), a power, a density or a flux, "
    "such as -140dBm, -150dBW/MHz, -171dBW/m2 or -154dBW/m2/4kHz",
    allowed=LEVEL,
    label="Limit, such as -140dBm or -150dBW/MHz",
    flag="--limit",
)
I_N, NOISE_TEMP, RX_FREQ, RX_BANDWIDTH, ACLR = LIMITING = group(
    Param(
        "i_n_db",
        "The limit as a ratio of interference to the receiver's noise (I/N), such as -10",
        allowed=Range(-100, 100, "dB"),
        flag="--i-n",
        label="Limit as I/N",
    ),
    Param(
        "noise_temp_k",
        "Noise temperature of the receiving system, for a limit as I/N",
        allowed=NOISE_TEMP_K,
        flag="--noise-temp",
        label="Noise temperature",
    ),
    Param(
        "rx_freq_mhz",
        "Middle of the protected band",
        allowed=Range(0, unit="MHz", exclusive=True),
        flag="--rx-freq",
        unset="the transmitter's frequency",
    ),
    Param(
        "rx_bandwidth_mhz",
        "Width of the protected band. Only the power within it counts",
        allowed=BANDWIDTH_MHZ,
        flag="--rx-bandwidth",
        label="Width of the protected band",
    ),
    Param(
        "aclr_db",
        "Adjacent channel leakage ratio: the transmitter's power over what it leaks into a "
        "channel of the same width",
        allowed=Range(0, 200, "dB"),
        flag="--aclr",
        unset="none, which is an error for a signal beside the band",
        label="Adjacent channel leakage ratio",
    ),
    heading="Limit",
    dialog="advanced",
)
