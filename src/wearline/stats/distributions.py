"""Eight life distributions, each as its density, its survival and its quantiles.

θ lists a distribution's parameters with the one that sets the size of lives first, and each
positive one as its logarithm. Functions take θ's members as separate arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.records import Floats, bisect

Curve = Callable[..., Floats]
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
_NEARLY_LOGNORMAL = 1e-5


@dataclass(frozen=True)
class Distribution:
    """`quantile` takes the log of the share surviving. `moment` is E[(T − shift)^k], or None for
    the normal.
    """

    name: str
    label: str
    parameters: tuple[str, ...]
    log_pdf: Curve
    log_sf: Curve
    quantile: Curve
    moment: Curve | None

    @property
    def logged(self) -> list[bool]:
        return [name not in ("mu", "location", "lambda") for name in self.parameters]

    @property
    def shifted(self) -> bool:
        return "location" in self.parameters

    def mean(self, *theta: Floats) -> Floats:
        return (
            theta[0]
            if self.moment is None
            else self.moment(1, *theta) + (theta[-1] if self.shifted else 0)
        )

    def shape(self, *theta: Floats) -> tuple[Floats, Floats]:
        """Skewness and excess kurtosis."""
        if self.moment is None:
            return 0 * theta[0], 0 * theta[0]
        m2, m3, m4 = (
            self.moment(k, 0 * theta[0], *theta[1:]) / self.moment(1, 0 * theta[0], *theta[1:]) ** k
            for k in (2, 3, 4)
        )
        return (m3 - 3 * m2 + 2) / (m2 - 1) ** 1.5, (m4 - 4 * m3 + 6 * m2 - 3) / (m2 - 1) ** 2 - 3


def _weibull_log_pdf(t: Floats, log_eta: Floats, log_beta: Floats) -> Floats:
    log_t = np.log(t)
    z = np.exp(log_beta) * (log_t - log_eta)
    return np.asarray(log_beta - log_t + z - np.exp(z))


def _gamma_log_sf(shape: Floats, x: Floats) -> Floats:
    shape, x = np.broadcast_arrays(shape, x)
    below = np.asarray(special.gammainc(shape, x))
    logs, far = np.asarray(np.log1p(-below)), below > 0.99
    logs[far] = np.log(special.gammaincc(shape[far], x[far]))
    return logs


def _gengamma_log_pdf(t: Floats, mu: Floats, log_sigma: Floats, lam: Floats) -> Floats:
    w, k = (np.log(t) - mu) / np.exp(log_sigma), 1 / lam**2
    # Series keep both terms smooth through λ = 0, where the plain formula is 0/0.
    stirling = np.where(
        k > 50,
        lam**2 / 12 - lam**6 / 360 + lam**10 / 1260,
        special.gammaln(k) - (k - 0.5) * np.log(k) + k - _LOG_ROOT_2PI,
    )
    x = lam * w
    kernel = np.where(
        np.abs(x) < 0.01,
        w**2 * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))),
        k * (np.expm1(x) - x),
    )
    return np.asarray(-kernel - stirling - _LOG_ROOT_2PI - log_sigma - np.log(t))


def _gengamma_log_sf(t: Floats, mu: Floats, log_sigma: Floats, lam: Floats) -> Floats:
    w, lam = np.broadcast_arrays((np.log(t) - mu) / np.exp(log_sigma), lam)
    logs = np.full(w.shape, np.nan)
    up, down, near = (
        lam > 100 * _NEARLY_LOGNORMAL,
        lam < -100 * _NEARLY_LOGNORMAL,
        np.abs(lam) <= 100 * _NEARLY_LOGNORMAL,
    )
    logs[up] = _gamma_log_sf(lam[up] ** -2, np.exp(lam[up] * w[up]) / lam[up] ** 2)
    logs[down] = np.log(
        special.gammainc(lam[down] ** -2, np.exp(lam[down] * w[down]) / lam[down] ** 2)
    )
    z, small = np.clip(w[near], -40, 40), lam[near]
    logs[near] = special.log_ndtr(-(z + small * (z**2 + 2) / 6 + small**2 * (z**3 - z) / 36))
    return logs


def _gengamma_quantile(log_s: Floats, mu: Floats, log_sigma: Floats, lam: Floats) -> Floats:
    lam = np.where(np.abs(lam) < _NEARLY_LOGNORMAL, _NEARLY_LOGNORMAL, lam)
    x = special.gammaincinv(lam**-2, np.where(lam > 0, -np.expm1(log_s), np.exp(log_s)))
    return np.asarray(np.exp(mu + np.exp(log_sigma) * np.log(x * lam**2) / lam))


def _gengamma_moment(order: int, mu: Floats, log_sigma: Floats, lam: Floats) -> Floats:
    lam = np.where(np.abs(lam) < 1e-4, 1e-4, lam)
    k, r = lam**-2, order * np.exp(log_sigma) / lam
    return np.where(
        k + r > 0,
        np.exp(order * mu + special.gammaln(k + r) - special.gammaln(k) - r * np.log(k)),
        np.inf,
    )


def _with_location(base: Distribution, name: str, label: str) -> Distribution:
    moment = base.moment
    assert moment is not None
    return Distribution(
        name,
        label,
        (*base.parameters, "location"),
        lambda t, *theta: np.where(
            t >= theta[-1], base.log_pdf(t - theta[-1], *theta[:-1]), -np.inf
        ),
        lambda t, *theta: base.log_sf(np.maximum(t - theta[-1], 0), *theta[:-1]),
        lambda log_s, *theta: base.quantile(log_s, *theta[:-1]) + theta[-1],
        lambda k, *theta: moment(k, *theta[:-1]),
    )


EXPONENTIAL = Distribution(
    "exponential",
    "exponential",
    ("mean",),
    lambda t, m: -m - t * np.exp(-m),
    lambda t, m: -t * np.exp(-m),
    lambda log_s, m: -log_s * np.exp(m),
    lambda k, m: special.gamma(k + 1) * np.exp(k * m),
)
WEIBULL = Distribution(
    "weibull",
    "Weibull",
    ("eta", "beta"),
    _weibull_log_pdf,
    lambda t, e, b: -np.exp(np.exp(b) * (np.log(t) - e)),
    lambda log_s, e, b: np.exp(e + np.log(-log_s) * np.exp(-b)),
    lambda k, e, b: np.exp(k * e + special.gammaln(1 + k * np.exp(-b))),
)
NORMAL = Distribution(
    "normal",
    "normal",
    ("mu", "sigma"),
    lambda t, mu, s: -(((t - mu) * np.exp(-s)) ** 2) / 2 - s - _LOG_ROOT_2PI,
    lambda t, mu, s: special.log_ndtr((mu - t) * np.exp(-s)),
    lambda log_s, mu, s: mu - np.exp(s) * special.ndtri_exp(log_s),
    None,
)
LOGNORMAL = Distribution(
    "lognormal",
    "lognormal",
    ("mu", "sigma"),
    lambda t, mu, s: NORMAL.log_pdf(np.log(t), mu, s) - np.log(t),
    lambda t, mu, s: NORMAL.log_sf(np.log(t), mu, s),
    lambda log_s, mu, s: np.exp(NORMAL.quantile(log_s, mu, s)),
    lambda k, mu, s: np.exp(k * mu + (k * np.exp(s)) ** 2 / 2),
)
LOGLOGISTIC = Distribution(
    "loglogistic",
    "log-logistic",
    ("mu", "sigma"),
    lambda t, mu, s: (
        special.log_expit(z := (np.log(t) - mu) * np.exp(-s))
        + special.log_expit(-z)
        - s
        - np.log(t)
    ),
    lambda t, mu, s: special.log_expit((mu - np.log(t)) * np.exp(-s)),
    lambda log_s, mu, s: np.exp(mu + np.exp(s) * (np.log(-np.expm1(log_s)) - log_s)),
    lambda k, mu, s: np.where(k * np.exp(s) < 1, np.exp(k * mu) / np.sinc(k * np.exp(s)), np.inf),
)
GAMMA = Distribution(
    "gamma",
    "gamma",
    ("scale", "shape"),
    lambda t, s, a: (
        np.exp(a) * (np.log(t) - s) - t * np.exp(-s) - np.log(t) - special.gammaln(np.exp(a))
    ),
    lambda t, s, a: _gamma_log_sf(np.exp(a), t * np.exp(-s)),
    lambda log_s, s, a: np.exp(s) * special.gammaincinv(np.exp(a), -np.expm1(log_s)),
    lambda k, s, a: np.exp(k * s) * special.poch(np.exp(a), k),
)
GENGAMMA = Distribution(
    "gengamma",
    "generalised gamma",
    ("mu", "sigma", "lambda"),
    _gengamma_log_pdf,
    _gengamma_log_sf,
    _gengamma_quantile,
    _gengamma_moment,
)


def _mixed(curve: Curve) -> Curve:
    """θ is the first Weibull's; then the second's scale over it, its shape, and its odds."""

    def mixed(
        t: Floats, eta: Floats, beta: Floats, ratio: Floats, second: Floats, odds: Floats
    ) -> Floats:
        return np.asarray(
            np.logaddexp(curve(t, eta, beta), odds + curve(t, eta + ratio, second))
            - np.logaddexp(0, odds)
        )

    return mixed


def _mixture_quantile(log_s: Floats, *theta: Floats) -> Floats:
    own = np.log(
        [
            WEIBULL.quantile(log_s, *theta[:2]),
            WEIBULL.quantile(log_s, theta[0] + theta[2], theta[3]),
        ]
    )
    log_sf = _mixed(WEIBULL.log_sf)
    return np.asarray(
        np.exp(
            bisect(lambda x: log_s - log_sf(np.exp(x), *theta), own.min(axis=0), own.max(axis=0))
        )
    )


MIXTURE = Distribution(
    "weibull_mixture",
    "mixture of two Weibulls",
    ("eta", "beta", "eta_ratio", "beta_2", "odds"),
    _mixed(WEIBULL.log_pdf),
    _mixed(WEIBULL.log_sf),
    _mixture_quantile,
    lambda k, *theta: np.exp(
        _mixed(lambda k, e, b: k * e + special.gammaln(1 + k * np.exp(-b)))(k, *theta)
    ),
)
EXPONENTIAL2 = _with_location(EXPONENTIAL, "exponential2", "shifted exponential")
WEIBULL3 = _with_location(WEIBULL, "weibull3", "three-parameter Weibull")
DISTRIBUTIONS = {
    d.name: d
    for d in (
        EXPONENTIAL,
        WEIBULL,
        LOGNORMAL,
        GAMMA,
        NORMAL,
        EXPONENTIAL2,
        WEIBULL3,
        GENGAMMA,
        LOGLOGISTIC,
    )
}
# Five parameters can fit almost anything, so the mixture is never ranked with the others.
MODELS = DISTRIBUTIONS | {MIXTURE.name: MIXTURE}
