"""Sparse laws from pde.h5, ours beside PySINDy's: identification.py BUILD. It needs HOMOGML_REFERENCE_DATA."""

import ctypes
import os
import sys
import time
import warnings

import h5py
import numpy as np
from library import PDE_TERMS, Library, worst_error

SEEDS = 5


def pysindy(x, t, u, truth):
    """Its weak form, with the threshold that does best, which a user could not know. The time is that of one fit."""
    import pysindy as ps

    start = time.perf_counter()
    np.random.seed(0)
    library = ps.WeakPDELibrary(
        library_functions=[lambda v: v, lambda v: v * v],
        function_names=[lambda v: v, lambda v: v + v],
        derivative_order=4,
        spatiotemporal_grid=np.stack(np.meshgrid(x, t, indexing="ij"), -1),
        K=500,
    )
    field = u.T[..., None]
    terms, rates = library.fit_transform(field), library.convert_u_dot_integral(field)
    seconds = time.perf_counter() - start
    names = [name.replace("1", "x").replace("uu_", "u u_") for name in library.get_feature_names(["u"])]
    errors = []
    for threshold in 10 ** np.linspace(-2, 0, 9):
        fit = ps.STLSQ(threshold=threshold, alpha=1e-12).fit(terms, rates).coef_[0]
        errors.append(worst_error({name: c for name, c in zip(names, fit, strict=True) if c}, truth))
    return min(errors), seconds


def homogml(x, t, u, truth):
    start = time.perf_counter()
    found = HML.sparse_law(len(x) * (x[-1] - x[0]) / (len(x) - 1), [(t, u)])
    return worst_error(found, truth), time.perf_counter() - start


def cell(method, group, noise, truth):
    x, t, u = (np.asarray(group[name], float) for name in "xtu")
    noisy = (u + noise * u.std() * np.random.default_rng(seed).normal(size=u.shape) for seed in range(SEEDS))
    errors, seconds = zip(*(method(x, t, v, truth) for v in (noisy if noise else [u])), strict=True)
    wrong = int(np.isinf(errors).sum())
    shown = [f"{max(filter(np.isfinite, errors)):.0e}"] if wrong < len(errors) else []
    return ", ".join(shown + [f"wrong terms in {wrong} of {len(errors)}"] * (wrong > 0)) + f" | {min(seconds):.2f} s"


def main():
    warnings.simplefilter("ignore")
    print("| Data | Noise | homogml | Time | PySINDy | Time |\n|---|---|---|---|---|---|")
    with h5py.File(os.environ["HOMOGML_REFERENCE_DATA"] + "/pde.h5") as file:
        for name, truth in PDE_TERMS.items():
            for noise in (0, 0.01, 0.1):
                cells = [cell(method, file[name], noise, truth) for method in (homogml, pysindy)]
                print(f"| {name} | {noise:.0%} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    HML = Library(ctypes.CDLL(f"{sys.argv[1]}/libhomogml.so"))
    main() if "HOMOGML_REFERENCE_DATA" in os.environ else print("No HOMOGML_REFERENCE_DATA: leaving out pde.h5")
