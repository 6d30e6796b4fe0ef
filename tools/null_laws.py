"""Simulate the null distributions in src/wearline/stats/null_laws.json. Takes a few minutes."""

import json
from pathlib import Path

import numpy as np

from wearline.stats.change_points import best_stretch
from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_fit_test import cramer_von_mises
from wearline.stats.records import Records

TAILS = [0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05]
TAILS += [0.03, 0.02, 0.01, 0.005, 0.002, 0.001]
CVM_SIZES = [3, 4, 5, 6, 8, 10, 15, 20, 40, 100]
STRETCH_SIZES = [8, 12, 20, 40, 100, 300, 1000]
RNG = np.random.default_rng(189)


def steady(n, runs, start=0.0):
    ages = start + np.sort(RNG.random((runs, n)), axis=1)
    return Records(
        ages.ravel(), np.repeat(np.arange(runs), n), np.full(runs, start), np.full(runs, start + 1)
    )


def cvm(law, n, runs=200_000):
    records = steady(n, runs, 100.0 if law == "cvm_late" else 0.0)
    fits = fit_power_law(records, np.arange(runs), runs)
    if law == "cvm_known":
        shares = records.share
    elif law == "cvm_crow":
        shares = records.share ** (fits.beta * (n - 1) / n)[records.window]
    else:
        shares = fits.fitted_share
    return cramer_von_mises(shares, records.window, runs)


def stretch(n):
    return np.concatenate([best_stretch(steady(n, 2000))[0] for _ in range(25 if n < 200 else 10)])


def quantiles(values):
    return np.round(np.nanquantile(values, 1 - np.array(TAILS)), 4).tolist()


if __name__ == "__main__":
    tables = {"tails": TAILS, "stretch_sizes": STRETCH_SIZES}
    tables["stretch"] = [quantiles(stretch(n)) for n in STRETCH_SIZES]
    for law in ("cvm_crow", "cvm_known", "cvm_zero", "cvm_late"):
        tables[f"{law}_sizes"] = CVM_SIZES
        tables[law] = [quantiles(cvm(law, n)) for n in CVM_SIZES]
    path = Path(__file__).parent.parent / "src/wearline/stats/null_laws.json"
    path.write_text(json.dumps(tables).replace("], ", "],\n") + "\n")
