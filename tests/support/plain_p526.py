"""The P.526 methods computed the plain way, over a whole profile, with nothing from geocov."""

import math
from itertools import pairwise

import numpy as np


def edge_db(nu):
    return 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0.0


def farthest_largest(nu):
    return int(np.flatnonzero(nu >= nu.max() - 5e-12 * abs(nu.max()))[-1])


class PlainPath:
    def __init__(self, x, z, freq_mhz, tx_height_m, rx_height_m, clutter=0.0, radius=8500.0):
        self.x, self.z, self.f, self.a = x, z, freq_mhz, radius
        self.lam, self.d, self.n = 299.792458 / freq_mhz, x[-1], len(x) - 1
        self.h = z + clutter
        self.h[0], self.h[-1] = z[0] + tx_height_m, z[-1] + rx_height_m

    def nu(self, a, n, b):
        x, h = self.x, self.h
        d1, d2, d = x[n] - x[a], x[b] - x[n], x[b] - x[a]
        height = h[n] + 500 * d1 * d2 / self.a - (h[a] * d2 + h[b] * d1) / d
        return height * np.sqrt(0.002 * d / (self.lam * d1 * d2))

    def edge(self, a, b):
        if b - a < 2:
            return None, -math.inf
        nu = self.nu(a, np.arange(a + 1, b), b)
        return a + 1 + farthest_largest(nu), nu.max()

    def knife_edge(self):
        return edge_db(self.edge(0, self.n)[1])

    def deygout(self):
        p, nu = self.edge(0, self.n)
        if nu <= -0.78:
            return 0.0
        sides = edge_db(self.edge(0, p)[1]) + edge_db(self.edge(p, self.n)[1])
        return edge_db(nu) + (1 - math.exp(-edge_db(nu) / 6)) * (sides + 10 + 0.04 * self.d)

    def bullington(self):
        if self.n < 2:
            return 0.0
        x, h, d = self.x[1:-1], self.h, self.d
        g = h[1:-1] + 500 * x * (d - x) / self.a
        slope, m1, m2 = (h[-1] - h[0]) / d, max((g - h[0]) / x), max((g - h[-1]) / (d - x))
        if m1 <= slope:
            nu = self.edge(0, self.n)[1]
        else:
            nu = math.sqrt(max(0.002 * d * (m1 - slope) * (m2 + slope) / self.lam, 0))
        return edge_db(nu) + (1 - math.exp(-edge_db(nu) / 6)) * (10 + 0.02 * d)

    def epstein_peterson(self):
        string = [0]
        y = self.h - 500 * self.x**2 / self.a
        while (here := string[-1]) < self.n:
            slopes = (y[here + 1 :] - y[here]) / (self.x[here + 1 :] - self.x[here])
            string.append(self.n - int(slopes[::-1].argmax()))
        if len(string) == 2:
            return self.knife_edge()
        crests = []
        for before, vertex in pairwise(string[:-1]):
            if crests and (self.x[vertex] - self.x[before] <= 0.25 + 1e-9 or vertex == before + 1):
                crests[-1].append(vertex)
            else:
                crests.append([vertex])
        edges = [0]
        for crest in crests:
            a, b = string[string.index(crest[0]) - 1], string[string.index(crest[-1]) + 1]
            edges.append(crest[farthest_largest(self.nu(a, np.array(crest), b))])
        edges.append(self.n)
        return sum(edge_db(self.nu(*edges[k : k + 3])) for k in range(len(crests)))

    def smooth_heights(self):
        x, z, h, d = self.x, self.z, self.h, self.d
        v1 = sum(np.diff(x) * (z[1:] + z[:-1]))
        v2 = sum(np.diff(x) * (z[1:] * (2 * x[1:] + x[:-1]) + z[:-1] * (x[1:] + 2 * x[:-1])))
        s_t, s_r = (2 * v1 * d - v2) / d**2, (v2 - v1 * d) / d**2
        above = (z - (h[0] * (d - x) + h[-1] * x) / d)[1:-1]
        if len(above) and above.max() > 0:
            a_t, a_r = max(above / x[1:-1]), max(above / (d - x[1:-1]))
            s_t, s_r = s_t - above.max() * a_t / (a_t + a_r), s_r - above.max() * a_r / (a_t + a_r)
        return h[0] - min(s_t, z[0]), h[-1] - min(s_r, z[-1])

    def first_term(self, h1, h2, a, eps, sigma, vertical):
        f = self.f
        k = 0.36 * (a * f) ** (-1 / 3) * ((eps - 1) ** 2 + (18000 * sigma / f) ** 2) ** -0.25
        k *= math.hypot(eps, 18000 * sigma / f) if vertical else 1
        beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
        x = 2.188 * beta * f ** (1 / 3) * a ** (-2 / 3) * self.d
        total = (
            11 + 10 * math.log10(x) - 17.6 * x
            if x >= 1.6
            else -20 * math.log10(x) - 5.6488 * x**1.425
        )
        for h in (h1, h2):
            u = 9.575e-3 * beta**2 * f ** (2 / 3) * a ** (-1 / 3) * h
            if u > 2:
                gain = 17.6 * math.sqrt(u - 1.1) - 5 * math.log10(u - 1.1) - 8
            else:
                gain = 20 * math.log10(u + 0.1 * u**3)
            total += max(gain, 2 + 20 * math.log10(k))
        return -total

    def spherical_earth(self, sea_share=0.0, vertical=False):
        (h1, h2), d, a = self.smooth_heights(), self.d, self.a

        def term(radius):
            sea, land = (
                self.first_term(h1, h2, radius, *g, vertical) for g in ((80, 5), (22, 0.003))
            )
            return sea_share * sea + (1 - sea_share) * land

        if d >= math.sqrt(2 * a) * (math.sqrt(0.001 * h1) + math.sqrt(0.001 * h2)):
            return term(a)
        c, m = (h1 - h2) / (h1 + h2), 250 * d**2 / (a * (h1 + h2))
        angle = math.pi / 3 + math.acos(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3)) / 3
        d1 = d * (1 + 2 * math.sqrt((m + 1) / (3 * m)) * math.cos(angle)) / 2
        d2 = d - d1
        clearance = ((h1 - 500 * d1**2 / a) * d2 + (h2 - 500 * d2**2 / a) * d1) / d
        required = 17.456 * math.sqrt(d1 * d2 * self.lam / d)
        if clearance > required:
            return 0.0
        grazing = 500 * (d / (math.sqrt(h1) + math.sqrt(h2))) ** 2
        return (1 - clearance / required) * max(0, term(grazing))

    def delta_bullington(self, sea_share=0.0, vertical=False):
        if self.n < 2:
            return 0.0
        smooth = PlainPath(self.x, 0 * self.z, self.f, *self.smooth_heights(), radius=self.a)
        sphere = self.spherical_earth(sea_share, vertical)
        return self.bullington() + max(sphere - smooth.bullington(), 0)

    def free_space(self):
        return 0.0

    def free_space_db(self):
        return 20 * math.log10(
            4 * math.pi * math.hypot(1000 * self.d, self.h[-1] - self.h[0]) / self.lam
        )
