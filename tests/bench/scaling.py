"""The largest runs, and how time and memory grow: scaling.py BUILD. Each case runs in a process of its own."""

import ctypes
import resource
import subprocess
import sys
import time

import numpy as np
from library import Library
from peers import BONDS_X, BONDS_Y

PLANE_TENSOR = [1.3399340258, 0.1104748750, 1.2645561199]


def plane(hml, terms=""):
    return hml.medium([3, 3], [2 * np.pi / 480] * 2, BONDS_X + BONDS_Y, "values=bonds " + terms)


def patches(hml, order, tiles):
    """The nonlinear 2D case, repeated along x."""
    n = 16 * int(tiles)
    grid = hml.grid([n, 16], [2 * np.pi * int(tiles), 2 * np.pi])
    x, y = np.meshgrid(np.arange(n) * np.pi / 8, np.arange(16) * np.pi / 8)
    engine = hml.make("engine_create", plane(hml, "nonlinear_diffusivity=1,0,1"), grid, f"order={order}")
    system = hml.make("system_from_engine", engine, "")
    hml.advance(system, np.sin(x) * np.cos(2 * y) + 0.5 * np.cos(x + y), 0.5, "rtol=1e-5")


def direct_line(hml):
    medium = hml.medium([100], [1e-7], 1.1 + np.sin(2 * np.pi * np.arange(100) / 100))
    engine = hml.make("engine_create", medium, hml.grid([21], [1], "boundary=dirichlet"), "scheme=direct")
    u = np.sin(np.linspace(0, np.pi, 21))
    found = hml.advance(hml.make("system_from_engine", engine, ""), u, 0.1)
    return abs(found - u * np.exp(-0.1 * np.pi**2 * np.sqrt(0.21))).max()


def direct_plane(hml):
    engine = hml.make("engine_create", plane(hml), hml.grid([16, 16], [2 * np.pi] * 2), "scheme=direct")
    u = np.sin(np.add.outer(np.arange(16), np.arange(16)) * np.pi / 8).ravel()
    found = hml.advance(hml.make("system_from_engine", engine, ""), u, 0.2)
    return abs(found - u * np.exp(-0.2 * np.dot(PLANE_TENSOR, [1, 2, 1]))).max()


CASES = {
    "`coupled`, order 4, 256 patches": "patches 4 1",
    "`coupled`, order 4, 2,560 patches": "patches 4 10",
    "`coupled`, spectral, 256 patches": "patches spectral 1",
    "`coupled`, spectral, 2,560 patches": "patches spectral 10",
    "`direct`, 1e7 points": "direct_line",
    "`direct`, 480 x 480": "direct_plane",
}


def measure(build, name, *arguments):
    hml = Library(ctypes.CDLL(f"{build}/libhomogml.so"))
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    error = globals()[name](hml, *arguments)
    seconds, memory = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    print(f"{seconds:.3g} s | {memory / 1024:,.0f} MB | " + (f"{error:.0e}" if error else ""))


def main(build):
    print("| Run | Time | Added memory | Error |\n|---|---|---|---|")
    for title, case in CASES.items():
        command = [sys.executable, __file__, build, *case.split()]
        print(f"| {title} | {subprocess.check_output(command, text=True).strip()} |", flush=True)


if __name__ == "__main__":
    (measure if len(sys.argv) > 2 else main)(*sys.argv[1:])
