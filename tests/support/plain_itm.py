"""The Irregular Terrain Model for one whole profile, as plainly as it can be written."""

import cmath
from math import exp, floor, inf, log, log10, pi, sqrt

import numpy as np

GAIN_CURVES = ((25, 24), (80, 45), (177, 68), (395, 80), (705, 105))


class NoAnswerError(Exception):
    pass


def line_through(values, low, high):
    index = np.arange(low, high + 1)
    weight = np.where((index == low) | (index == high), 0.5, 1.0)
    fit = np.polynomial.polynomial.polyfit(index - low, values[index], 1, w=np.sqrt(weight))
    return lambda at: fit[0] + fit[1] * (at - low)


class PlainItm:
    """Lengths are in metres. Pairs hold the transmitter's value, then the receiver's."""

    def __init__(
        self,
        step_m,
        z,
        freq_mhz,
        tx_height_m,
        rx_height_m,
        n0=301,
        polarization="horizontal",
        permittivity=15,
        conductivity=0.005,
    ):
        self.step, self.z, self.n, self.d = step_m, z, len(z) - 1, step_m * (len(z) - 1)
        self.f, self.k, self.hg = freq_mhz, freq_mhz / 47.7, np.array([tx_height_m, rx_height_m])
        self.ns = n0 * exp(-z[self.n // 10 : self.n - self.n // 10 + 1].mean() / 9460)
        if not 150 <= self.ns <= 400:
            raise NoAnswerError
        self.a = 1 / (157e-9 * (1 - 0.04665 * exp(self.ns / 179.3)))
        ground = permittivity + 18000j * conductivity / freq_mhz
        self.impedance = cmath.sqrt(ground - 1) / (ground if polarization == "vertical" else 1)
        self._find_horizons()
        foreground = np.minimum(15 * self.hg, 0.1 * self.dl)
        start, end = foreground[0], self.d - foreground[1]
        self.dh = self._irregularity(start, end)
        self._find_heights(start, end)
        self.dls = np.sqrt(2 * self.a * self.he)
        self.theta_e = max(self.theta.sum(), -self.dl.sum() / self.a)
        self.natural_length = (self.a**2 / self.f) ** (1 / 3)

    def _find_horizons(self):
        def elevation(rise, away):
            return rise / away - away / (2 * self.a)

        tx, rx = self.z[[0, -1]] + self.hg
        x, inner = self.step * np.arange(1, self.n), self.z[1:-1]
        from_tx, from_rx = elevation(inner - tx, x), elevation(inner - rx, self.d - x)
        self.obstructed = self.n > 1 and from_tx.max() > elevation(rx - tx, self.d)
        self.dl = np.array([self.d, self.d])
        if self.obstructed:
            self.theta = np.array([from_tx.max(), from_rx.max()])
            self.dl = np.array([x[from_tx.argmax()], self.d - x[from_rx.argmax()]])

    def _irregularity(self, start, end):
        steps = (end - start) / self.step
        if steps < 2 - 1e-9:
            return 0.0
        rank = min(max(floor((steps + 8) / 10 + 1e-9), 4), 25)
        at = np.linspace(start, end, 10 * rank - 5) / self.step
        samples = np.interp(at, np.arange(self.n + 1), self.z - self.z[0])
        rest = np.sort(samples - line_through(samples, 0, len(at) - 1)(np.arange(len(at))))
        return (rest[-rank] - rest[rank - 1]) / (1 - 0.8 * exp(-(end - start) / 50000))

    def _fit(self, start, end):
        low, high = floor(start / self.step + 1e-9), self.n - floor(self.n - end / self.step + 1e-9)
        return line_through(self.z, low, high)

    def _find_heights(self, start, end):
        near = far = self._fit(start, end)
        if self.obstructed:
            near, far = (
                self._fit(start, 0.9 * self.dl[0]),
                self._fit(self.d - 0.9 * self.dl[1], end),
            )
        self.he = self.hg + np.maximum(self.z[[0, -1]] - [near(0), far(self.n)], 0)
        if self.obstructed:
            return

        def horizons():
            smooth = np.sqrt(2 * self.a * self.he)
            return smooth, smooth * np.exp(-0.07 * np.sqrt(self.dh / np.maximum(self.he, 5)))

        if (reach := horizons()[1].sum()) <= self.d:
            self.he = self.he * (self.d / reach) ** 2
        smooth, self.dl = horizons()
        self.theta = (0.65 * self.dh * (smooth / self.dl - 1) - 2 * self.he) / smooth

    def _dh_at(self, s):
        return self.dh * (1 - 0.8 * exp(-s / 50000))

    def _sigma(self, s):
        return 0.78 * self._dh_at(s) * exp(-0.5 * self._dh_at(s) ** 0.25)

    def _arc(self, length, radius):
        c = (4 * 6370000 / (3 * radius)) ** (1 / 3)
        k = 0.017778 * c * self.f ** (-1 / 3) / abs(self.impedance)
        return (1.607 - k) * c**2 * self.f ** (1 / 3) * length / 1000, k

    @staticmethod
    def _height_gain(x, k):
        f1 = 17.372 * log(max(x, 1)) - 117
        if x < 200:
            if k < 1e-5 or x * (-log(k)) ** 3 > 5495:
                return f1
            return 2.5e-5 * x**2 / k + 8.686 * log(k) - 15
        g = 0.05751 * x - 4.343 * log(x)
        return g if x >= 2000 else g + 0.0134 * x * exp(-0.005 * x) * (f1 - g)

    def _diffraction(self, s):
        theta, gap = self.theta_e + s / self.a, s - self.dl.sum()
        edges = sum(
            6.02 + 9.11 * sqrt(v2) - 1.27 * v2 if v2 < 5.76 else 12.953 + 10 * log10(v2)
            for v2 in 0.0795775 * self.k * theta**2 * self.dl * gap / (gap + self.dl)
        )
        arcs = [self._arc(dl, dl**2 / (2 * he)) for dl, he in zip(self.dl, self.he, strict=True)]
        total = self._arc(gap, gap / theta)[0] + arcs[0][0] + arcs[1][0]
        if total <= 0:
            raise NoAnswerError
        earth = 0.05751 * total - 10 * log10(total) - sum(self._height_gain(*a) for a in arcs) - 20
        q = sqrt((self.he.prod() + 10) / (self.hg.prod() + 10))
        q = (q + (self.dl.sum() + self.a * self.theta_e) / s) * min(self.k * self._dh_at(s), 6283.2)
        w = 25.1 / (25.1 + sqrt(q))
        clutter = 5 * log10(1 + 1e-5 * self.hg.prod() * self.f * self._sigma(self.dls.sum()))
        return w * earth + (1 - w) * edges + min(15, clutter)

    def _two_rays(self, s, line_db):
        g = self.he.sum() / sqrt(s**2 + self.he.sum() ** 2)
        r = (g - self.impedance) / (g + self.impedance) * exp(-min(10, self.k * self._sigma(s) * g))
        if abs(r) ** 2 < max(0.25, g):
            r *= sqrt(g) / abs(r)
        delta = 2 * self.k * self.he.prod() / s
        if delta > pi / 2:
            delta = pi - (pi / 2) ** 2 / delta
        w = 1 / (1 + self.f * self.dh / max(10000, self.dls.sum()))
        return -20 * w * log10(abs(1 + r * cmath.exp(1j * delta))) + (1 - w) * line_db

    def _line_of_sight(self, aed, md):
        dl, d2, d0 = self.dl.sum(), self.dls.sum(), 0.04 * self.f * self.he.prod()
        if aed >= 0:
            d0 = min(d0, dl / 2)
            d1 = d0 + (dl - d0) / 4
        else:
            d1 = max(-aed / md, dl / 4)
        b0, b1 = (self._two_rays(s, aed + md * s) for s in (d0, d1))
        b2, span, k2 = aed + md * d2, log(d2 / d0), 0
        if d0 < d1:
            k2 = (d2 - d0) * (b1 - b0) - (d1 - d0) * (b2 - b0)
            k2 = max(0, k2 / ((d2 - d0) * log(d1 / d0) - (d1 - d0) * span))
        if d0 < d1 and (aed > 0 or k2 > 0):
            k1 = (b2 - b0 - k2 * span) / (d2 - d0)
            if k1 < 0:
                k2 = max(b2 - b0, 0) / span
                k1 = 0 if k2 else md
        else:
            k1, k2 = max(b2 - b1, 0) / (d2 - d1) or md, 0
        return b2 + k1 * (self.d - d2) + k2 * log(self.d / d2)

    def _frequency_gain(self, s):
        t = self.theta.sum() + s / self.a
        rho = 2 * self.k * t * self.he
        if (rho < 0.2).all():
            return None
        offset = abs(self.dl[0] - self.dl[1])
        ratio = self.he[1] / self.he[0] if self.dl[0] >= self.dl[1] else self.he[0] / self.he[1]
        y, zc = (s - offset) / (s + offset), (s**2 - offset**2) * t / (4 * s)
        air = 0.031 - 2.32e-3 * self.ns + 5.67e-6 * self.ns**2
        eta = zc / 1755.6 * (1 + air * exp(-(min(1.7, zc / 8000) ** 6)))
        curves = [np.mean(10 * np.log10(1 + a / rho**4 + b / rho**2)) for a, b in GAIN_CURVES]
        h = np.interp(eta, range(1, 6), curves)
        skew = log10(max(y, 0.1)) * log10(min(max(ratio / y, 0.1), 10))
        h = max(0, h + min(h, 6 * (0.6 - log10(max(eta, 1))) * skew))
        if eta < 1:
            still = (1 + sqrt(2) / rho).prod() ** 2 * rho.sum() / (rho.sum() + 2 * sqrt(2))
            h = eta * h + (1 - eta) * 10 * log10(still)
        return h

    def _scatter(self, s, gain):
        theta = self.theta_e + s / self.a
        v = s * theta
        if v <= 10000:
            f0 = 133.4 + 0.332e-3 * v - 10 * log10(v)
        elif v <= 70000:
            f0 = 104.6 + 0.212e-3 * v - 2.5 * log10(v)
        else:
            f0 = 71.8 + 0.157e-3 * v + 5 * log10(v)
        return f0 - 0.1 * (self.ns - 301) * exp(-v / 40000) + 10 * log10(self.f * theta**4) + gain

    def _scatter_onset(self, aed, md):
        d5, d6 = self.dl.sum() + 200e3, self.dl.sum() + 400e3
        h5, h6 = self._frequency_gain(d5), self._frequency_gain(d6)
        if h6 is not None and (h6 > 15 or (h5 is not None and h5 > 15)):
            h5 = h6
        if h5 is None or h6 is None or (a5 := self._scatter(d5, h5)) >= 1000:
            return inf, 0
        ms = (self._scatter(d6, h6) - a5) / 200e3
        earliest = self.dl.sum() + 1.088 * self.natural_length * log(self.f)
        return max(self.dls.sum(), earliest, (a5 - aed - ms * d5) / (md - ms)), ms

    def reference_db(self):
        d3 = max(self.dls.sum(), self.dl.sum() + 5 * self.natural_length)
        d4 = d3 + 10 * self.natural_length
        md = (self._diffraction(d4) - self._diffraction(d3)) / (d4 - d3)
        aed = self._diffraction(d3) - md * d3
        if self.d < self.dls.sum():
            return max(0, self._line_of_sight(aed, md))
        dx, ms = self._scatter_onset(aed, md)
        return max(0, aed + md * min(self.d, dx) + ms * max(self.d - dx, 0))

    def median_loss_db(self):
        """At 50 % of everything, in a continental temperate climate."""
        knee = np.sqrt(18e6 * self.he).sum() + (575.7e12 / self.k) ** (1 / 3)
        e = 130 * self.d / knee if self.d < knee else 130 + (self.d - knee) / 1000
        climate = (-0.62 + 9.19 / (1 + ((e - 205.2) / 143.6) ** 2)) * e**2 / (e**2 + 228.9**2)
        a = self.reference_db() - climate
        if a < 0:
            a = a * (29 - a) / (29 - 10 * a)
        slant_m = np.hypot(self.d, self.z[0] + self.hg[0] - self.z[-1] - self.hg[1])
        least = 20 * log10(4 * np.pi * slant_m * self.f / 299.792458) + min(a, 0)
        least -= np.interp(self.d, [750, 1000], [0, 1])
        return max(a + 32.45 + 20 * log10(self.f) + 20 * log10(self.d / 1000), least)
