"""The tn101 rule over one whole profile, point by point, in km. It shares no code with geocov."""

import cmath
from math import atan, atan2, exp, hypot, log, log10, pi, sin, sqrt
from statistics import NormalDist

import numpy as np

MIDDLES = (np.arange(16) + 0.5) / 16


def edge(v):
    return 6.9 + 20 * log10(sqrt((v - 0.1) ** 2 + 1) + v - 0.1) if v > -0.78 else 0.0


def annex(de, c1, n1, c2, n2, c3, n3, fm, fi):
    f2 = fi + (fm - fi) * exp(-c2 * de**n2)
    return (c1 * de**n1 - f2) * exp(-c3 * de**n3) + f2


class PlainTn101:
    """For the continental temperate climate, and frequencies up to 57 GHz."""

    def __init__(
        self,
        distance_km,
        height_m,
        freq_mhz,
        tx_height_m,
        rx_height_m,
        n0=301.0,
        polarization="horizontal",
        permittivity=15.0,
        conductivity=0.005,
        time_pct=50.0,
    ):
        self.x, self.z, self.d = distance_km, height_m / 1000, distance_km[-1]
        self.f, self.lam, self.q = freq_mhz, 0.299792458 / freq_mhz, time_pct / 100
        self.eps, self.sigma, self.vertical = permittivity, conductivity, polarization == "vertical"
        self.hts, self.hrs = self.z[0] + tx_height_m / 1000, self.z[-1] + rx_height_m / 1000
        self.ns = min(max(n0 * exp(-0.1057 * self.z[0]), 200), 450)
        self.a = 6370 / (1 - 0.04665 * exp(0.005577 * self.ns))
        self.free_space = 20 * log10(4 * pi * hypot(self.d, self.hts - self.hrs) / self.lam)
        self.find_geometry()

    def find_geometry(self):
        x, d = self.x[1:-1], self.d
        h = self.z[1:-1] + x * (d - x) / (2 * self.a) - (self.hts * (d - x) + self.hrs * x) / d
        n = np.sqrt(2 * d / (self.lam * x * (d - x)))
        self.al, self.be = al, be = max(0, (h / x).max()), max(0, (h / (d - x)).max())
        self.theta = al + be
        self.v = sqrt(2 * d * al * be / self.lam) if self.theta > 0 else (h * n).max()

        def soft(u):
            return np.average(x, weights=np.maximum(0, 1 - (u - u.min()) / 0.3) ** 2)

        dlt, dlr = soft((al * x - h) * n), d - soft((be * (d - x) - h) * n)
        self.dlt, self.dlr = dlt, dlr = np.array([dlt, dlr]) * min(1, d / (dlt + dlr))
        self.ds = d - dlt - dlr if d - dlt - dlr >= 1e-6 else 0
        self.dst = min(max(d * be / self.theta - dlt, 0), self.ds) if self.ds else 0
        self.dsr = self.ds - self.dst
        share = np.arange(3, 28) / 30
        self.hte = self.hts - min(self.z[0], self.ground(share * dlt).mean())
        self.hre = self.hrs - min(self.z[-1], self.ground(d - share * dlr).mean())
        string = np.interp(x, [0, dlt, max(d - dlr, dlt), d], [0, al * dlt, be * dlr, 0])
        self.wf = np.clip(1 - (string - h) * n / 0.85, 0, 1).mean()

    def ground(self, x):
        return np.interp(x, self.x, self.z)

    def ws(self):
        x, z, d = self.x, self.z, self.d
        v1 = np.diff(x) @ (z[1:] + z[:-1])
        v2 = np.diff(x) @ (z[1:] * (2 * x[1:] + x[:-1]) + z[:-1] * (x[1:] + 2 * x[:-1]))
        line = np.interp(x, [0, d], [(2 * v1 * d - v2) / d**2, (v2 - v1 * d) / d**2])
        return 1 / (1 + np.mean((z - line) ** 2) / (0.04 * (self.a * self.lam**2) ** (1 / 3)) ** 2)

    def edges(self):
        loss, dlt, dlr, ds = edge(self.v), self.dlt, self.dlr, self.ds
        if ds:
            v1 = self.theta * self.dsr * sqrt(2 * dlt / (self.lam * ds * (dlt + ds)))
            v2 = self.theta * self.dst * sqrt(2 * dlr / (self.lam * ds * (dlr + ds)))
            loss = max(loss, edge(v1) + edge(v2) - 6.03 * dlt * dlr / ((dlt + ds) * (dlr + ds)))
        return loss + 10 * (1 - exp(-edge(self.v) / 6))

    def stretch(self, length, radius):
        """x, F(x) and C1."""
        eps, xs = self.eps, 18000 * self.sigma / self.f
        k = 0.3628 * (radius * self.f) ** (-1 / 3) * ((eps - 1) ** 2 + xs**2) ** -0.25
        k = min(k * hypot(eps, xs) if self.vertical else k, 0.3)
        b = (2 * atan2(eps, xs) if self.vertical else pi) - atan2(eps - 1, xs)
        big_b = 1.607 - k * sin(pi / 4 + b / 2)
        x = self.f ** (1 / 3) * (8497 / radius) ** (2 / 3) * big_b * length
        y = (x / 305.8) ** 2
        g = 17.6 * sqrt(y - 1.1) - 5 * log10(y - 1.1) - 8 if y > 2 else 20 * log10(y + 0.1 * y**3)
        if y <= 100:
            g = 20 * log10(abs(10 ** (g / 20) - 1.26 * k * cmath.exp(-1j * (pi / 4 + b / 2))))
        return x, g - 16.93, 20.03 + 10 * log10(big_b / 1.607)

    def bulge(self):
        x1, f1, c1 = self.stretch(self.dlt, self.dlt**2 / (2 * self.hte))
        x2, f2, c2 = self.stretch(self.dlr, self.dlr**2 / (2 * self.hre))
        x0 = x1 + x2
        if self.dst and self.dsr:
            x0 += self.stretch(self.dst, self.ds * self.dst / (self.theta * self.dsr))[0]
            x0 += self.stretch(self.dsr, self.ds * self.dsr / (self.theta * self.dst))[0]
        loss = 0.05751 * x0 - 10 * log10(x0) - f1 - f2 - (x1 * c1 + x2 * c2) / (x1 + x2)
        return max(0, loss) * min(max(1 + self.v / 0.78, 0), 1)

    def diffraction(self):
        extra = max(0, self.bulge() - self.edges())
        return self.edges() + max(self.ws() * extra, self.wf * min(extra, 30))

    def bending(self, to, ds):
        a, dn = self.a, 7.32 * exp(0.005577 * self.ns)
        ds, to = ds + a * min(to, 0), max(to, 0)
        x1 = a * (sqrt(to**2 + 2 / a) - to)
        if ds <= x1:
            return 0
        x = x1 + MIDDLES * (ds - x1)
        z, n1 = to * x + x**2 / (2 * a), self.ns - dn
        c = log(n1 / 105) / 8
        slope = np.where(z <= 9, c * n1 * np.exp(-c * (z - 1)), 14.952 * np.exp(-0.1424 * (z - 9)))
        return 1e-6 * np.maximum(0, dn - slope).mean() * (ds - x1)

    def scatter(self):
        d, a, ns, tilt = self.d, self.a, self.ns, (self.hts - self.hrs) / self.d
        pad = max(0, 65 * (100 / self.f) ** (1 / 3) / 9000 - self.theta) / 2
        al = self.al + pad + self.bending(self.al - d / (2 * a) - tilt + self.dlt / a, self.dst)
        be = self.be + pad + self.bending(self.be - d / (2 * a) + tilt + self.dlr / a, self.dsr)
        theta, s, u = al + be, al / be, (al + be) * d
        fits = (135.8, 0.332, 30), (129.5, 0.212, 37.5), (119.2, 0.157, 45)
        big_f = np.dot(fits[int(u > 10) + int(u > 70)], [1, u, log10(u)])
        big_f -= 0.1 * (ns - 301) * exp(-u / 40)
        h0 = s * d * theta / (1 + s) ** 2
        es = 0.5696 * h0 * (1 + (0.031 - 2.32e-3 * ns + 5.67e-6 * ns**2) * exp(-3.8e-6 * h0**6))
        horizons = self.ground(self.dlt) + self.ground(d - self.dlr)
        f0 = 1.086 * es / h0 * (h0 - s * self.ds * theta / (1 + s) ** 2 - horizons)
        gain = self.frequency_gain(theta, s, es)
        return 30 * log10(self.f) - 20 * log10(d) + big_f - f0 + gain - self.free_space

    def frequency_gain(self, theta, s, es):
        r1, r2 = (41.92 * theta * self.f * h for h in (self.hte, self.hre))
        e, p, q = min(max(es, 1), 5), [25, 80, 177, 395, 705], [24, 45, 68, 80, 105]
        curves = [10 * np.log10(1 + np.divide(p, r**4) + np.divide(q, r**2)) for r in (r1, r2)]
        mean = np.interp(e, range(1, 6), np.mean(curves, axis=0))
        skew = 6 * (0.6 - log10(e)) * np.log10(np.clip([s, r2 / (s * r1)], 0.1, 10)).prod()
        gain, w = max(0, mean + min(skew, mean)), sqrt(2)
        zero = 10 * log10((1 + w / r1) ** 2 * (1 + w / r2) ** 2 * (r1 + r2) / (r1 + r2 + 2 * w))
        return zero + es * (gain - zero) if es < 1 else gain

    def absorption(self):
        f, d, a = self.f / 1000, self.d, self.a
        go = (7.19e-3 + 6.09 / (f**2 + 0.227) + 4.81 / ((f - 57) ** 2 + 1.5)) * f**2 * 1e-3
        gw = 0.071 + 3.6 / ((f - 22.2) ** 2 + 8.5) + 10.6 / ((f - 183.3) ** 2 + 9)
        gw = (gw + 8.9 / ((f - 325.4) ** 2 + 26.3)) * f**2 * 1e-3

        def leg(length, z0, z1):
            z = z0 + (z1 - z0) * MIDDLES - MIDDLES * (1 - MIDDLES) * length**2 / (2 * a)
            z = np.maximum(z, -0.5)
            return np.mean(go * np.exp(-z / 6) + gw * np.exp(-z / 1.6)) * hypot(length, z1 - z0)

        if not self.theta:
            return leg(d, self.hts, self.hrs)
        x = d * self.be / self.theta
        top = self.hts + x * (self.al + (self.hrs - self.hts) / d - (d - x) / (2 * a))
        return leg(x, self.hts, top) + leg(d - x, self.hrs, top)

    def long_term(self):
        """V + Y."""
        dq = 3 * sqrt(2000 * self.hte) + 3 * sqrt(2000 * self.hre) + 65 * (100 / self.f) ** (1 / 3)
        de = 130 * self.d / dq if self.d <= dq else 130 + self.d - dq
        sn = sin(5.22 * log10(min(max(self.f, 100), 1600) / 200))
        y10 = annex(de, 5.01e-3, 1.546, 1.57e-6, 2.31, 4.70e-7, 2.90, 10, 5.4) * (1.28 + 0.21 * sn)
        y90 = annex(de, 1.873e-3, 1.676, 3.78e-8, 2.88, 1.02e-7, 3.15, 8.2, 3.2)
        y90 *= -(1.23 + 0.18 * sn)
        z = NormalDist().inv_cdf
        knots = [z(q) for q in (1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 0.9999)]
        ys = [3.33 * y10, 2.73 * y10, 2 * y10, y10, 0, y90, 1.82 * y90, 2.41 * y90, 2.9 * y90]
        total = annex(de, 4.26e-4, 1.419, 1.56e-11, 4.08, 2.77e-8, 3.25, 3.9, 0)
        total += np.interp(z(self.q), knots, ys)
        elevation = abs(self.hts - self.hrs) / self.d - self.d / (2 * self.a)
        if self.theta == 0 and elevation > 0:
            total *= max(0, 0.5 - atan(20 * log10(32 * elevation)) / pi)
        return total

    def loss(self):
        ad, scattered = self.diffraction(), self.scatter()
        both = min(ad, scattered) - 8.8 * log10(1 + 10 ** (-abs(ad - scattered) / 8.8))
        excess = max(both, 0) + self.absorption() - self.long_term()
        if excess < 0:
            excess *= (29 - excess) / (29 - 10 * excess)
        return self.free_space + excess
