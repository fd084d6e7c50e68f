"""P.1546 over one whole profile, in plain Python, to hold the sweep to."""

import csv
from functools import cache
from math import atan, degrees, exp, hypot, log, log10, pi, sqrt
from pathlib import Path

import numpy as np

import geocov

HEIGHTS = (10, 20, 37.5, 75, 150, 300, 600, 1200)
EDGE = 1e-9


@cache
def table(freq, zone, time):
    key = [str(freq), "sea" if zone != "land" and time == 50 else zone, str(time)]
    with open(Path(geocov.__file__).parent / "physics" / "p1546_curves.csv") as file:
        return np.array([row[3:] for row in csv.reader(file) if row[:3] == key], float)


def j(nu):
    return 6.9 + 20 * log10(hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.7806 else 0


def q(p):
    if p > 0.5:
        return -q(1 - p)
    t = sqrt(-2 * log(p))
    below = 1 + 1.432788 * t + 0.189269 * t**2 + 0.001308 * t**3
    return t - (2.515517 + 0.802853 * t + 0.010328 * t**2) / below


def line(x, x1, y1, x2, y2):
    return y1 + (y2 - y1) * log(x / x1) / log(x2 / x1)


def on_log_scale(x, nodes, value):
    n = min(max(sum(node <= x for node in nodes) - 1, 0), len(nodes) - 2)
    return line(x, nodes[n], value(n), nodes[n + 1], value(n + 1))


def d06(f, a, b):
    a = max(a, 0)
    u, v = 0.0000389 * f * a * b, 4.1 * (sqrt(a) + sqrt(b))
    return max(0.001, u * v / (u + v))


def sea_gain(x, t):
    return 2.38 * (1 - exp(-x / 8.94)) * log10(50 / t)


def sea_most(x, t):
    return 106.9 - 20 * log10(x) + sea_gain(x, t)


def one_table(nominal, zone, time, x, h, most, t):
    rows = table(nominal, zone, time)

    def c(at, column):
        return on_log_scale(at, rows[:, 0].tolist(), lambda n: rows[n, column + 1])

    def w(at):
        return on_log_scale(h, HEIGHTS, lambda n: c(at, n))

    def n(y):
        return 6.03 - j({100: 1.35, 600: 3.31, 2000: 6}[nominal] * degrees(atan(-y / 9000)))

    if h >= 10:
        return min(most, w(x))
    z = c(x, 0) + (c(x, 0) - c(x, 1) + n(-10)) / 2
    u = z + 0.1 * h * (c(x, 0) - z)
    if zone == "land":
        return u if h >= 0 else z + n(h)
    p, r = d06(nominal, h, 10), d06(nominal, 20, 10)
    if x < r:
        return most if x <= p else line(x, p, sea_most(p, t), r, w(r))
    return w(x) * r / x + u * (1 - r / x)


def curves(f, t, zone, d, h, most):
    def at_time(time):
        def p(x):
            f1, f2 = (100, 600) if f < 600 else (600, 2000)
            e1, e2 = (one_table(each, zone, time, x, h, most, t) for each in (f1, f2))
            return min(line(f, f1, e1, f2, e2), most if f > 2000 else np.inf)

        if zone == "land" or f >= 100 or d >= d06(600, h, 10):
            return p(d)
        df, d6 = d06(f, h, 10), d06(600, h, 10)
        return sea_most(d, t) if d <= df else line(d, df, sea_most(df, t), d6, p(d6))

    t1, t2 = (1, 10) if t < 10 else (10, 50)
    share = (q(t1 / 100) - q(t / 100)) / (q(t1 / 100) - q(t2 / 100))
    return at_time(t1) + (at_time(t2) - at_time(t1)) * share


def mean_ground(x, z):
    low, high = (3, 15) if x[-1] >= 15 - EDGE else (0.2 * x[-1], x[-1])
    inside = (x >= low - EDGE) & (x <= high + EDGE)
    if inside.sum() < 2:
        return np.interp((low + high) / 2, x, z)
    return np.trapezoid(z[inside], x[inside]) / np.ptp(x[inside])


def p1546_loss_db(profile, freq_mhz, tx_height_m, rx_height_m, **options):
    f, ha, h2, x, z = freq_mhz, tx_height_m, rx_height_m, profile.distance_km, profile.height_m
    t, heff = options.get("time_pct", 50), options.get("effective_height_m")
    length, d = x[-1], max(x[-1], 1)
    zone = np.full(len(x), "inland") if profile.zone is None else profile.zone
    clutter = np.zeros(len(x)) if profile.clutter_m is None else profile.clutter_m
    wet = (zone == "sea") | (zone == "coastal") & (options.get("coastal_as") == "sea")
    omega = 1 if wet.all() else np.diff([0, *(x[1:] + x[:-1]) / 2, length])[wet].sum() / length
    if heff is None:
        hts, hrs = z[0] + ha, z[-1] + h2
        h1 = hts - mean_ground(x, z)
    else:
        hts, hrs, h1 = ha, h2, heff if wet.all() else np.interp(length, [3, 15], [ha, heff])
    h1 = min(max(h1, 3) if wet.all() else h1, 3000)

    def slant(km):
        return hypot(km, (hts - hrs) / 1000)

    def edge(y):
        return j(np.sign(y) * 0.0108 * sqrt(f * y * degrees(atan(y / 27))))

    most = 106.9 - 20 * log10(slant(length)) + omega * sea_gain(length, t)
    e = curves(f, t, "land", d, h1, most)
    if omega:
        gain = curves(f, t, options.get("sea_type", "cold"), d, max(h1, 3), most) - e
        e += gain * (1 - (1 - omega) ** (2 / 3)) ** max(1, 1 + gain / 40)
    if heff is None and options.get("terrain_clearance", True):
        out, back = x[1:], length - x[:-1]
        seen_out, seen_back = out <= max(15 + EDGE, out[0]), back <= max(16 + EDGE, back[-1])
        theta1 = degrees(atan(max(((z[1:] - hts) / out)[seen_out]) / 1000))
        theta2 = degrees(atan(max(((z[:-1] - hrs) / back)[seen_back]) / 1000))
        e += j(0.036 * sqrt(f)) - j(0.065 * np.clip(theta2, 0.55, 40) * sqrt(f))
        angle = max(0, 180 / pi * d / (6370 * 4 / 3) + theta1 + theta2)
        scatter = 24.4 - 20 * log10(d) - 10 * angle - 5 * log10(f) + 2.5 * (log10(f) - 3.3) ** 2
        e = max(e, scatter + 0.15 * 325 + 10.1 * log10(50 / t) ** 0.7)
    environment, k = options.get("environment", "auto"), 3.2 + 6.2 * log10(f)
    if environment == "auto":
        is_open = options.get("rx_clutter_m", clutter[-1]) == 0
        environment = "sea" if zone[-1] == "sea" else "rural" if is_open else "suburban"
    if environment == "rural":
        e += k * log10(h2 / 10)
    elif environment == "sea":
        c, dh, d10 = k * log10(max(h2, 3) / 10), d06(f, h1, max(h2, 3)), d06(f, h1, 10)
        e += c if h2 >= 10 or d >= d10 else 0 if d <= dh else line(d, dh, 0, d10, c)
    else:
        usual = {"suburban": 10, "urban": 15, "dense-urban": 20}[environment]
        r2 = options.get("rx_clutter_m", clutter[-1] or usual)
        top = max(1, (1000 * d * r2 - 15 * h1) / (1000 * d - 15))
        e += 6.03 - edge(top - h2) if h2 < top else k * log10(h2 / top)
        e -= k * log10(10 / top) if top < 10 else 0
    e += 20 * log10(d / slant(d)) - edge(options.get("tx_clutter_m", clutter[0]) - ha)
    if length <= 0.04:
        e = 106.9 - 20 * log10(slant(length))
    elif length < 1:
        e = line(slant(length), slant(0.04), 106.9 - 20 * log10(slant(0.04)), slant(1), e)
    if options.get("location_pct", 50) != 50 and environment != "sea":
        by_class = {"rural": 12, "suburban": 10}.get(environment, 8)
        sigma = (0.52 + 0.000024 * f) * 500**0.28 if heff is None else by_class
        e += options.get("location_sigma_db", sigma) * q(options["location_pct"] / 100)
    loss = 139.36 + 20 * log10(f) - min(e, most)
    if heff is None:
        return loss
    true_km = hypot(length, (profile.height_m[-1] + h2 - profile.height_m[0] - ha) / 1000)
    own_free, free = (
        20 * log10(4000 * pi * km * f / 299.792458) for km in (slant(length), true_km)
    )
    return max(loss, free + min(loss - own_free, 0) - np.interp(length, [0.75, 1], [0, 1]))
