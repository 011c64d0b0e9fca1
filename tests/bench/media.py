"""The cell problem beside PyAMG and TauFactor, and its growth with size: media.py BUILD. It needs media.h5."""

import contextlib
import ctypes
import io
import os
import subprocess
import sys
import time

import h5py
import numpy as np
import scipy.sparse as sparse
from library import Library
from scipy.sparse.csgraph import connected_components

GOAL = 1e-7  # Of the largest entry


def read(name):
    with h5py.File(os.environ["HOMOGML_REFERENCE_DATA"] + "/media.h5") as file:
        return file[name][()]


def berea(size, grain):
    return np.where(np.pad(read("berea_64"), (0, size - 64), "symmetric") == 255, 1.0, grain)


def timed(function, repeats=1):
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        runs.append(time.perf_counter() - start)
    return min(runs), result


def pyamg_tensor(k, build, tolerance):
    """The seconds that PyAMG itself takes, and the tensor from the correctors' energy. Assembly is not counted."""
    index = np.arange(k.size).reshape(k.shape)
    slopes, bonds = [], []
    for axis in reversed(range(k.ndim)):
        ahead = np.roll(index, -1, axis).ravel()
        slopes.append(sparse.eye(k.size, format="csr")[ahead] - sparse.eye(k.size))
        bonds.append(2 * k.ravel() * k.ravel()[ahead] / np.maximum(k.ravel() + k.ravel()[ahead], 1e-300))
    matrix = sum(d.T @ sparse.diags(c) @ d for d, c in zip(slopes, bonds, strict=True)).tocsr()
    matrix.eliminate_zeros()
    free = np.ones(k.size, bool)
    free[np.unique(connected_components(matrix)[1], return_index=True)[1]] = False
    matrix = matrix[free][:, free].tocsr()
    drives = [-(d.T @ c)[free] for d, c in zip(slopes, bonds, strict=True)]

    def solve():
        solver = build(matrix)
        return [solver.solve(drive, tol=tolerance, accel="cg", maxiter=1000) for drive in drives]

    chi = np.zeros((k.ndim, k.size))
    seconds, chi[:, free] = timed(solve, 5 if k.size < 1e5 else 1)
    gradients = [(d @ chi.T).T + np.eye(k.ndim)[:, [a]] for a, d in enumerate(slopes)]
    return seconds, sum((g * c) @ g.T for g, c in zip(gradients, bonds, strict=True)) / k.size


def loosest(run, tolerances, truth, goal):
    """The time and the error at the first tolerance that meets the goal."""
    for tolerance in tolerances:
        seconds, found = run(tolerance)
        if (error := np.nanmax(abs(found - truth)) / np.nanmax(truth)) <= goal:
            return seconds, error
    return np.inf, error


def row(title, peer, ours, theirs, target):
    ratio = theirs[0] / ours[0]
    cells = [f"{seconds:.3g} s, error {error:.0e}" for seconds, error in (ours, theirs)]
    print(f"| {title} | {cells[0]} | {peer} | {cells[1]} | {ratio:.3g} | {target}{', missed' * int(ratio < target)} |")


def beside_pyamg(title, k):
    import pyamg

    truth = HML.tensor(k, "rtol=1e-12")
    ours = loosest(lambda rtol: timed(lambda: HML.tensor(k, f"rtol={rtol}"), 3), [1e-7, 1e-8, 1e-9], truth, GOAL)
    builders = {"classical": pyamg.ruge_stuben_solver, "aggregation": pyamg.smoothed_aggregation_solver}
    tolerances = [1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6, 1e-7]
    theirs, name = min(
        (loosest(lambda tolerance, build=build: pyamg_tensor(k, build, tolerance), tolerances, truth, GOAL), name)
        for name, build in builders.items()
    )
    row(title, f"PyAMG, {name}", ours, theirs, 5)


def beside_taufactor(title, k, goal=1e-3):
    """Along x, to the three digits that its single precision and its stopping rule allow."""
    import taufactor
    import torch

    torch.set_num_threads(1)
    options = "boundary=dirichlet axes=x rtol="
    truth = HML.tensor(k, options + "1e-12")[0, 0]
    ours = loosest(lambda rtol: timed(lambda: HML.tensor(k, options + str(rtol))[0, 0], 3), [1e-3, 1e-4], truth, goal)

    def run(criterion):
        solver = taufactor.Solver(k.T.copy(), device="cpu")
        with contextlib.redirect_stdout(io.StringIO()):
            solver.solve(verbose=False, conv_crit=criterion)
        return solver.D_rel[0]

    row(title, "TauFactor", ours, loosest(lambda c: timed(lambda: run(c)), [3e-2, 1e-2, 1e-3], truth, goal), 20)


def grow(size, grain):
    """In a process of its own. The memory is the peak's rise, with the host's array of doubles."""

    def peak():
        with open("/proc/self/status") as status:
            return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))

    before = peak()
    k = berea(int(size), float(grain))
    seconds = timed(lambda: HML.tensor(k, ""), 1 if k.size > 1e6 else 3)[0]
    print(
        f"| {size}^3 | {grain} | {seconds:.3g} s | {1e6 * seconds / k.size:.2f} us | {(peak() - before) / k.size:.0f} |"
    )


def main():
    print("| Medium | homogml | Peer | Its time | Ratio | Target |\n|---|---|---|---|---|---|")
    for name in ("spe10_layer01", "spe10_layer85"):
        beside_pyamg(name, read(name))
    beside_pyamg("Berea, 128^3", berea(128, 0))
    beside_taufactor("Berea, 128^3, along x", berea(128, 0))
    print("\n| Berea | Grain | Time | Per voxel | Bytes a voxel |\n|---|---|---|---|---|", flush=True)
    for grain in ("0", "0.01"):
        for size in ("64", "256"):
            subprocess.run([sys.executable, __file__, sys.argv[1], size, grain], check=True)


if __name__ == "__main__":
    HML = Library(ctypes.CDLL(f"{sys.argv[1]}/libhomogml.so"))
    if "HOMOGML_REFERENCE_DATA" not in os.environ:
        print("No HOMOGML_REFERENCE_DATA: leaving out media.h5")
    else:
        grow(*sys.argv[2:]) if len(sys.argv) > 2 else main()
