"""Times the library and its peers in one run, on one thread, and prints the ratios: compare.py BUILD [GROUP...]."""

import functools
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
peers = importlib.import_module("peers")
BUILD = Path(sys.argv[1]).resolve()
HERE = Path(__file__).resolve().parent
os.environ.update(PYTHONPATH=str(HERE.parent / "python"))


def output(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True, cwd=BUILD / "tests/bench").stdout


def ours(name):
    """The best of three times for one unit of work, and the error if the benchmark measures one."""
    flags = [f"--benchmark_filter=^{name}$", "--benchmark_repetitions=3", "--benchmark_format=json"]
    runs = json.loads(output(BUILD / "tests/bench/library_bench", *flags))["benchmarks"][:3]
    return min(run["real_time"] / run.get("units", 1) for run in runs) * 1e-9, runs[0].get("error")


lsoda_burst = functools.cache(peers.lsoda_burst)


def engine_rows():
    yield "One 1D burst, general path", ours("burst"), "SciPy banded LSODA", lsoda_burst(), 100
    many = 90000 * lsoda_burst()[0], None
    yield "The 1D case's ten trajectories", ours("line_trajectories"), "90,000 such bursts", many, 100000
    bdf = peers.bdf_trajectory(), None
    yield "One 2D trajectory, set-up included", ours("plane_trajectory"), "SciPy BDF", bdf, 1000


def model_rows():
    printed = [output(BUILD / "examples/example_fortran_own_model") for _ in range(3)]
    runs = [{key: float(value) for key, value in re.findall(r"(\w+)= *(\d\S*)", text)} for text in printed]
    own = min(run["seconds_per_burst"] for run in runs), runs[0]["error"]
    work = "A burst of a Fortran callback"
    yield work, own, "LSODA, the paper's burst", lsoda_burst(), 20
    same = peers.lsoda_burst(round(runs[0]["patch_width"] / 1e-7) + 1, runs[0]["burst_time"], 1e-4)
    yield work, own, "LSODA, the same burst", same, 20
    own = ours("nonlinear_plane")
    yield "A nonlinear 2D run of coupled patches", own, "SciPy BDF", peers.bdf_nonlinear(own[1]), 30


def network_rows():
    yield "An Adam step, batch 64", ours("adam_step"), "PyTorch", (peers.torch_adam_step(), None), 20
    for points, target in [(16, 10), (65536, 3)]:
        peer = peers.torch_query(points), None
        yield f"A query of {points:,} points", ours(f"query/{points}"), "PyTorch", peer, target


def binding_rows():
    os.environ.update(HOMOGML_LIBRARY=str(BUILD / "libhomogml.so"), JULIA_DEPOT_PATH=str(BUILD / "julia-depot"))
    julia = [shutil.which("julia") or BUILD / "julia/julia", f"--project={HERE.parent.parent / 'bindings/julia'}"]
    for name, command in [("Julia", [*julia, HERE / "query_bench.jl"]), ("Fortran", ["./query_bench"])]:
        wrapped, bare = map(float, output(*command).split())
        yield f"A query of 256 points from {name}", (wrapped, None), "The bare C call", (bare, None), 0.91


GROUPS = {"engine": engine_rows, "models": model_rows, "network": network_rows, "bindings": binding_rows}


STUDIES = ["scaling", "identification", "media"]  # Each prints a table of its own.


def cell(seconds, error):
    unit, factor = next(pair for pair in [("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)] if seconds * pair[1] >= 1)
    value = seconds * factor
    return (
        (f"{value:,.0f}" if value >= 100 else f"{value:.3g}") + f" {unit}" + (f", error {error:.0e}" if error else "")
    )


def main():
    if unknown := set(sys.argv[2:]) - {*GROUPS, *STUDIES}:
        sys.exit(f"unknown group {', '.join(unknown)}; the groups are {', '.join([*GROUPS, *STUDIES])}")
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    versions = [f"{name} {importlib.import_module(name).__version__}" for name in ("scipy", "torch")]
    print(f"{processor[1] if processor else 'Unknown processor'}, one thread; {', '.join(versions)}\n")
    print("| Work | homogml | Peer | Its time | Ratio | Target |\n|---|---|---|---|---|---|")
    wanted = sys.argv[2:] or [*GROUPS, *STUDIES]
    for group in filter(GROUPS.get, wanted):
        for work, own, peer, theirs, target in GROUPS[group]():
            ratio = theirs[0] / own[0]
            shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
            verdict = f"{target:,}" + ("" if ratio >= target else ", missed")
            print(f"| {work} | {cell(*own)} | {peer} | {cell(*theirs)} | {shown} | {verdict} |", flush=True)
    for study in filter(STUDIES.count, wanted):
        print(flush=True)
        subprocess.run([sys.executable, HERE / f"{study}.py", BUILD], check=True)


if __name__ == "__main__":
    main()
