"""Times the library and its peers in one run, and prints the ratios: compare.py BUILD [GROUP...]."""

import functools
import importlib
import importlib.metadata
import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
peers = importlib.import_module("peers")
networks = importlib.import_module("network_peers")
BUILD = Path(sys.argv[1]).resolve()
HERE = Path(__file__).resolve().parent
os.environ.update(PYTHONPATH=str(HERE.parent / "python"))
sys.path.append(os.environ["PYTHONPATH"])


def output(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True, cwd=BUILD / "tests/bench").stdout


def in_turns(*names, rounds=9):
    """For each benchmark, its best time for one unit of work, and the error if it measures one.

    They take turns, so that a busy spell of the machine slows all alike.
    """
    flags = [f"--benchmark_filter=^({'|'.join(names)})(/real_time)?$", f"--benchmark_repetitions={rounds}"]
    flags += ["--benchmark_enable_random_interleaving", "--benchmark_min_time=0.2", "--benchmark_format=json"]
    printed = json.loads(output(BUILD / "tests/bench/library_bench", *flags))["benchmarks"]
    groups = [[run for run in printed if run["name"].removesuffix("/real_time") == name] for name in names]
    return [(min(r["real_time"] / r.get("units", 1) for r in runs) * 1e-9, runs[0].get("error")) for runs in groups]


def ours(name):
    return in_turns(name, rounds=5)[0]


def beside(work, name, peer, other, target):
    own, theirs = in_turns(name, other)
    return work, own, peer, theirs, target


lsoda_burst = functools.cache(peers.lsoda_burst)


def engine_rows():
    yield "One 1D burst, general path", ours("burst"), "SciPy banded LSODA", lsoda_burst(), 500
    many = 90000 * lsoda_burst()[0], None
    yield "The 1D case's ten trajectories", ours("line_trajectories"), "90,000 such bursts", many, 100000
    bdf = 100 * peers.bdf_trajectory(), None
    yield "The 2D case's 100 trajectories", ours("plane_trajectories"), "SciPy BDF, 100 times one", bdf, 10000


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


def training_rows():
    for batch, target in [(64, 30), (1024, 5)]:
        rounds = [
            (ours(f"adam_step/{batch}/1"), networks.torch_adam_step(batch), *networks.tensorflow_adam_step(batch))
            for _ in range(2)
        ]
        own, eager, called, looped = map(min, zip(*rounds, strict=True))
        work = f"An Adam step, batch {batch:,}"
        yield work, own, "PyTorch", (eager, None), target
        yield work, own, "TensorFlow, a compiled step", (called, None), target
        yield work, own, "TensorFlow, 100 steps compiled together", (looped, None), None
    race = importlib.import_module("nonlinear_law").Race(BUILD / "libhomogml.so")
    paper = networks.paper_recipe(*race.arrays)
    yield "The nonlinear law, by default", race.train(""), "The paper's recipe in PyTorch", paper, 100
    yield "The same, by a network alone", race.network_to(paper[1]), "The paper's recipe in PyTorch", paper, 100


def query_rows():
    for points in (1, 16, 256, 65536):
        rounds = [(in_turns(f"query/{points}/1", rounds=3)[0], *networks.queries(points)) for _ in range(3)]
        own, empty = min(one[0] for one in rounds), rounds[0][2]
        times = {peer: min(one[1][peer] for one in rounds) for peer in empty}
        peer = min(times, key=times.get)
        name = f"{peer}, whose empty call takes {cell(empty[peer], None)}"
        target = 5 if points <= 16 else 1.5
        yield f"A query of {points:,}", own, name, (times[peer], None), target
    own, (one, _) = in_turns("query/65536/1", "peak")
    peak = one * 65536 * (6 * 32 + 32 * 32 + 32), None
    yield "A query of 65,536", own, "Its multiply-adds at the core's peak", peak, 0.75


def tangent_rows():
    work = "The wall's law and tangent at 4,096 points"
    yield beside(work, "wall_tangent", "Its closed form by hand", "wall_by_hand/1", 0.67)
    yield beside(work, "wall_tangent", "The same for the flux alone", "wall_by_hand/0", None)


def grid_rows():
    yield beside("A network's rate on 1024 x 1024", "grid_rate", "The query of as many points", "query/1048576/1", 0.8)
    for k, name in enumerate(["reaction", "advection"]):
        yield beside(f"A sparse law there, with {name}", f"sparse_{name}", "A loop by hand", f"hand_loop/{k}", 0.67)
    yield beside("A Jacobian product there, at the last state", "grid_product/0", "A rate", "grid_rate", 0.33)
    yield beside("The same, at a new state", "grid_product/1", "A rate in double precision", "double_rate", 0.33)


def parallel_rows():
    for work, name in [("Generation", "generation"), ("Training", "training"), ("A query of 65,536", "query/65536")]:
        yield beside(f"{work} on two threads", f"{name}/2", "One thread", f"{name}/1", 1.8)


@functools.cache
def mpi_runs():
    """For one rank and for two, in turns, and by the kind of work: its seconds, sums and bytes."""
    os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_plm="isolated")
    mpirun = ["mpirun", "--use-hwthread-cpus", "--mca", "pml", "ob1", "--mca", "btl", "self,vader", "-n"]
    best = {1: {}, 2: {}}
    for ranks in (1, 2, 1, 2):
        for name, *numbers in map(str.split, output(*mpirun, str(ranks), "./mpi_bench").splitlines()):
            best[ranks][name] = min(best[ranks].get(name, [math.inf]), [float(number) for number in numbers])
    return best


def on_ranks(ranks):
    return mpi_runs()[ranks]


def mpi_rows():
    for work, name, target in [
        ("Generation by trajectories", "trajectories", 1.8),
        ("A rate from 4,096 buffered patches", "buffered", 1.8),
        ("A rate from 4,096 coupled patches", "coupled", None),
        ("Training", "lm30", None),
    ]:
        yield f"{work} on two ranks", (on_ranks(2)[name][0], None), "One rank", (on_ranks(1)[name][0], None), target


def print_traffic():
    """docs/performance.md gives the model. `pieces` is how many parts a step's work comes in."""

    def step(ranks, name, base, count):
        start = on_ranks(ranks)[base] if base else [0, 0, 0]
        return [(last - first) / count for first, last in zip(start, on_ranks(ranks)[name], strict=True)]

    print("\n| Step | On one rank | Sums | Bytes | Predicted speed-up on 10 ranks | 100 | 1,000 |\n" + "|---" * 7 + "|")
    for work, pieces, *measure in [
        ("Generating 1,000 short trajectories", 1000, "trajectories", None, 1),
        ("A rate from 4,096 buffered patches", 4096, "buffered", None, 1),
        ("A rate from 4,096 coupled patches", 4096, "coupled", None, 1),
        ("A Levenberg-Marquardt step", 48, "lm30", "lm10", 20),
        ("An Adam step, batch 4,096", 16, "adam300", "adam100", 200),
    ]:
        alone, (_, sums, size) = step(1, *measure)[0], step(2, *measure)
        gains = []
        for ranks in (10, 100, 1000):
            traffic = sums * 2 * math.log2(ranks) * 2e-6 + 2 * size / 1e10
            gains.append(f"{alone / (alone / min(ranks, pieces) + traffic):.3g}")
        print(f"| {work} | {cell(alone, None)} | {sums:.3g} | {size:,.0f} | {' | '.join(gains)} |")


def binding_rows():
    os.environ.update(HOMOGML_LIBRARY=str(BUILD / "libhomogml.so"), JULIA_DEPOT_PATH=str(BUILD / "julia-depot"))
    julia = [shutil.which("julia") or BUILD / "julia/julia", f"--project={HERE.parent.parent / 'bindings/julia'}"]
    for name, command in [("Julia", [*julia, HERE / "query_bench.jl"]), ("Fortran", ["./query_bench"])]:
        wrapped, bare = map(float, output(*command).split())
        yield f"A query of 256 points from {name}", (wrapped, None), "The bare C call", (bare, None), 0.91


GROUPS = {
    "engine": engine_rows,
    "models": model_rows,
    "training": training_rows,
    "query": query_rows,
    "tangent": tangent_rows,
    "grid": grid_rows,
    "parallel": parallel_rows,
    "mpi": mpi_rows,
    "bindings": binding_rows,
}
STUDIES = ["learning", "scaling", "identification", "media"]  # Each prints a table of its own.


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
    packages = "scipy", "torch", "tensorflow_cpu", "onnxruntime"
    versions = [f"{name} {importlib.metadata.version(name)}" for name in packages]
    print(f"{processor[1] if processor else 'Unknown processor'}; {', '.join(versions)}\n")
    print("| Work | homogml | Peer | Its time | Ratio | Target |\n|---|---|---|---|---|---|")
    wanted = sys.argv[2:] or [*GROUPS, *STUDIES]
    for group in filter(GROUPS.get, wanted):
        for work, own, peer, theirs, target in GROUPS[group]():
            ratio = theirs[0] / own[0]
            shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
            verdict = "" if target is None else f"{target:,}" + ("" if ratio >= target else ", missed")
            print(f"| {work} | {cell(*own)} | {peer} | {cell(*theirs)} | {shown} | {verdict} |", flush=True)
    if "mpi" in wanted:
        print_traffic()
    for study in filter(STUDIES.count, wanted):
        print(flush=True)
        subprocess.run([sys.executable, HERE / f"{study}.py", BUILD], check=True)


if __name__ == "__main__":
    main()
