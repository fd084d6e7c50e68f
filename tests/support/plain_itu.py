"""P.1812 and P.452 computed the plain way, over a whole profile.

Only the gases come from geocov; they have their own tests.
"""

from itertools import groupby
from math import acos, asin, atan2, cos, exp, hypot, log, log10, pi, radians, sin, sqrt, tanh

import numpy as np

from geocov.physics.p676 import gas_attenuation_db_per_km
from tests.support.plain_p526 import PlainPath, edge_db, farthest_largest


def inverse_normal(q):
    if q > 0.5:
        return -inverse_normal(1 - q)
    t = sqrt(-2 * log(max(q, 1e-6)))
    top = 2.515516698 + 0.802853 * t + 0.010328 * t**2
    return t - top / (1 + 1.432788 * t + 0.189269 * t**2 + 0.001308 * t**3)


def centre(tx_lat, tx_lon, rx_lat, rx_lon, length_km):
    """The point half of `length_km` from the transmitter, towards the receiver."""
    t, r, across, arc = (
        radians(tx_lat),
        radians(rx_lat),
        radians(rx_lon - tx_lon),
        length_km / 12742,
    )
    bearing = atan2(cos(r) * sin(across), cos(t) * sin(r) - sin(t) * cos(r) * cos(across))
    lat = asin(sin(t) * cos(arc) + cos(t) * sin(arc) * cos(bearing))
    turn = atan2(cos(t) * sin(arc) * sin(bearing), cos(arc) - sin(t) * sin(lat))
    return lat * 180 / pi, tx_lon + turn * 180 / pi


class PlainItu:
    def __init__(self, method, profile, freq_mhz, tx_height_m, rx_height_m, **options):
        self.p452, self.option = method == "p452", options.get
        self.x, self.h, self.d = profile.distance_km, profile.height_m, profile.distance_km[-1]
        self.clutter = 0 * self.x if profile.clutter_m is None else profile.clutter_m
        self.zone = np.full(len(self.x), "inland") if profile.zone is None else profile.zone
        self.f, self.wavelength, self.hrg = freq_mhz / 1000, 299.8 / freq_mhz, rx_height_m
        self.hts, self.hrs = self.h[0] + tx_height_m, self.h[-1] + rx_height_m
        self.ae = 6371 * 157 / (157 - self.option("delta_n", 45))
        self.flat = PlainPath(self.x, self.h, freq_mhz, tx_height_m, rx_height_m)
        self.find_climate()
        self.find_horizons()

    def find_climate(self):
        owned = np.diff([0, *(self.x[1:] + self.x[:-1]) / 2, self.d])

        def runs(member):
            groups = groupby(zip(member, owned, strict=True), key=lambda pair: pair[0])
            return [key * sum(km for _, km in group) for key, group in groups]

        land = runs(self.zone != "sea")
        self.omega, self.coasts = owned[self.zone == "sea"].sum() / self.d, [land[0], land[-1]]
        for end, name in enumerate(("tx_coast_km", "rx_coast_km")):
            if self.p452 or self.coasts[end] > 0:
                self.coasts[end] = self.option(name, self.coasts[end])
        self.tau = 1 - exp(-4.12e-4 * max(runs(self.zone == "inland")) ** 2.41)
        mu1 = 10 ** (-max(land) / (16 - 6.6 * self.tau)) + 10 ** (-5 * (0.496 + 0.354 * self.tau))
        mu1 = min(mu1**0.2, 1)
        lat = abs(centre(*map(self.option, ("tx_lat", "tx_lon", "rx_lat", "rx_lon")), self.d)[0])
        self.beta0 = 10 ** (1.67 - 0.015 * lat) * mu1 ** (0.065 + 0.0176 * lat)
        if lat > 70:
            self.beta0 = 4.17 * mu1**1.3
        self.p = self.option("time_pct", 50)
        if self.option("worst_month"):
            gl = sqrt(1.1 + (1 if lat <= 45 else -1) * abs(cos(radians(2 * lat))) ** 0.7)
            top = log10(self.p) + log10(gl) - 0.186 * self.omega - 0.444
            self.p = min(max(self.p / 12, 10 ** (top / (0.816 + 0.078 * self.omega))), 50)

    def measures(self, z, a_m, b_m, radius):
        x, d = self.x[1:-1], self.d
        c = z[1:-1] + 500 * x * (d - x) / radius - (a_m * (d - x) + b_m * x) / d
        return (
            max(c / x),
            max(c / (d - x)),
            c * np.sqrt(0.002 * d / (self.wavelength * x * (d - x))),
        )

    def find_horizons(self):
        x, h, d = self.x, self.h, self.d

        def elevation(rise, span):
            return 1000 * np.arctan(rise / (1000 * span) - span / (2 * self.ae))

        from_tx = elevation(h[1:-1] - self.hts, x[1:-1])
        from_rx = elevation(h[1:-1] - self.hrs, d - x[1:-1])
        self.angles = elevation(self.hrs - self.hts, d), elevation(self.hts - self.hrs, d)
        self.st, _, nu = self.measures(h, self.hts, self.hrs, self.ae)
        it = ir = 1 + farthest_largest(nu)
        if from_tx.max() > self.angles[0]:
            self.angles = from_tx.max(), from_rx.max()
            it, ir = 1 + from_tx.argmax(), len(from_rx) - from_rx[::-1].argmax()
        self.horizons, self.theta = (x[it], d - x[ir]), 1000 * d / self.ae + sum(self.angles)
        v1 = sum(np.diff(x) * (h[1:] + h[:-1]))
        v2 = sum(np.diff(x) * (h[1:] * (2 * x[1:] + x[:-1]) + h[:-1] * (x[1:] + 2 * x[:-1])))
        et, er = min((2 * v1 * d - v2) / d**2, h[0]), min((v2 - v1 * d) / d**2, h[-1])
        self.hte, self.hre = self.hts - et, self.hrs - er
        self.hm = max((h - et - (er - et) * x / d)[it : ir + 1])

    def bullington(self, *surface):
        st, sr, nu = self.measures(*surface)
        edge = edge_db(nu.max() if st < 0 else sqrt(0.002 * self.d * st * sr / self.wavelength))
        return edge + (1 - exp(-edge / 6)) * (10 + 0.02 * self.d)

    def sphere(self, h1, h2, a):
        def first_term(radius):
            vertical = self.option("polarization") == "vertical"
            sea = self.flat.first_term(h1, h2, radius, 80, 5, vertical)
            land = self.flat.first_term(h1, h2, radius, 22, 0.003, vertical)
            return self.omega * sea + (1 - self.omega) * land

        d = self.d
        grazing = 500 * (d / (sqrt(h1) + sqrt(h2))) ** 2
        if grazing >= a:
            return first_term(a)
        c, m = (h1 - h2) / (h1 + h2), 250 * d**2 / (a * (h1 + h2))
        angle = pi / 3 + acos(1.5 * c * sqrt(3 * m / (m + 1) ** 3)) / 3
        d1 = d * (1 + 2 * sqrt((m + 1) / (3 * m)) * cos(angle)) / 2
        hse = ((h1 - 500 * d1**2 / a) * (d - d1) + (h2 - 500 * (d - d1) ** 2 / a) * d1) / d
        hreq = 17.456 * sqrt(d1 * (d - d1) * self.wavelength / d)
        return 0 if hse > hreq else (1 - hse / hreq) * max(first_term(grazing), 0)

    def diffraction(self, a):
        cleared = self.p452 & (np.minimum(self.x, self.d - self.x) < 0.05 - 1e-9)
        real = self.bullington(self.h + self.clutter * ~cleared, self.hts, self.hrs, a)
        h1, h2 = self.flat.smooth_heights()
        return real + max(self.sphere(h1, h2, a) - self.bullington(0 * self.x, h1, h2, a), 0)

    def gas(self, density):
        air = self.option("pressure_hpa", 1013), self.option("temperature_c", 15)
        return gas_attenuation_db_per_km(1000 * self.f, density, *air) if self.p452 else 0

    def ducting(self):
        f, d, (dlt, dlr) = self.f, self.d, self.horizons
        loss = 102.45 + 20 * log10(f * (dlt + dlr)) + (f < 0.5) * (45.375 - 137 * f + 92.5 * f**2)
        angle = 1000 * d / self.ae
        ends = zip(self.angles, self.horizons, self.coasts, (self.hts, self.hrs), strict=True)
        for theta, dl, dc, hs in ends:
            e = max(theta - 0.1 * dl, 0)
            loss += 20 * log10(1 + 0.361 * e * sqrt(f * dl)) + 0.264 * e * f ** (1 / 3)
            if round(self.omega, 12) >= 0.75 and round(dc - min(dl, 5), 12) <= 0:
                loss -= 3 * exp(-(dc**2) / 4) * (1 + tanh(0.07 * (50 - hs)))
            angle += min(theta, 0.1 * dl)
        alpha = max(-0.6 - 3.5e-9 * d**3.1 * self.tau, -3.4)
        mu2 = min(1, (500 * d**2 / (self.ae * (sqrt(self.hte) + sqrt(self.hre)) ** 2)) ** alpha)
        mu3 = exp(-4.6e-5 * max(self.hm - 10, 0) * (43 + 6 * min(d - dlt - dlr, 40)))
        beta = self.beta0 * mu2 * mu3
        gamma = 1.076 * (2.0058 - log10(beta)) ** -1.012
        gamma *= exp(-1e-6 * (9.51 - 4.8 * log10(beta) + 0.198 * log10(beta) ** 2) * d**1.13)
        loss += -12 + (1.2 + 0.0037 * d) * log10(self.p / beta) + 12 * (self.p / beta) ** gamma
        return loss + 5e-5 * self.ae * f ** (1 / 3) * angle + self.gas(7.5 + 2.5 * self.omega) * d

    def troposcatter(self):
        loss = 25 * log10(self.f) - 2.5 * log10(self.f / 2) ** 2 + 20 * log10(self.d)
        loss += 0.573 * self.theta - 0.15 * self.option("n0", 325)
        if not self.p452:
            return 190.1 + loss - 10.125 * log10(50 / self.p) ** 0.7
        loss += 0.051 * exp(0.055 * (self.option("tx_gain_dbi", 0) + self.option("rx_gain_dbi", 0)))
        return 190 + loss + self.gas(3) * self.d - 10.1 * log10(50 / self.p) ** 0.7

    def locations(self):
        sigma, entry = self.option("location_sigma_db"), self.option("indoor_loss_db")
        if sigma is None:
            sigma = (0.52 + 0.024 * self.f) * 100**0.28
            if entry is None:
                sigma *= min(max(1 - (self.hrg - self.clutter[-1]) / 10, 0), 1)
        sigma = 0 if self.zone[-1] == "sea" else hypot(sigma, self.option("indoor_sigma_db", 0))
        return (entry or 0) - inverse_normal(self.option("location_pct", 50) / 100) * sigma

    def loss_db(self):
        p, slant = self.p, hypot(self.d, (self.hts - self.hrs) / 1000)
        lbfs = 92.4 + 20 * log10(self.f * slant) + self.gas(7.5 + 2.5 * self.omega) * slant
        focusing = 2.6 * (1 - exp(-sum(self.horizons) / 10))
        lb0p, lb0b = (lbfs + focusing * log10(pct / 50) for pct in (p, self.beta0))
        fi = inverse_normal(p / 100) / inverse_normal(self.beta0 / 100) if p > self.beta0 else 1
        ld50 = self.diffraction(self.ae)
        ldp = ld50 if p == 50 else ld50 + fi * (self.diffraction(3 * 6371) - ld50)
        lminb0p = lb0p + (1 - self.omega) * ldp
        if p >= self.beta0:
            lminb0p = lbfs + ld50 + fi * (lb0b + (1 - self.omega) * ldp - lbfs - ld50)
        lminbap, lbd = 2.5 * np.logaddexp(self.ducting() / 2.5, lb0p / 2.5), lb0p + ldp
        fk = (1 - tanh(0.075 * (self.d - 20))) / 2
        lbda = lbd if lminbap > lbd else lminbap + fk * (lbd - lminbap)
        fj = (1 - tanh(8 * (self.st if self.p452 else self.theta - 0.3))) / 2
        lbam = lbda + fj * (lminb0p - lbda)
        lbc = -5 * log10(10 ** (-0.2 * self.troposcatter()) + 10 ** (-0.2 * lbam))
        return lbc if self.p452 else max(lb0p, lbc + self.locations())
