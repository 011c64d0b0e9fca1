"""Learning from a range, beside the route through trajectories: learning.py BUILD. Each row is a process of its own."""

import os
import subprocess
import sys
import tempfile

import h5py

PROBLEMS = [
    "wall",
    "wall_rate",
    "soil",
    "thin_soil",
    "thin_soil_rate",
    "power_law",
    "porous_medium",
    "fisher",
    "chemotaxis",
    "graded",
    "drift",
    "cellular_flow",
    "pores",
    "channel",
    "hydrogen",
    "laminated_iron",
    "shallow_ice",
]
# The options of the engine, of generation and of training that were fastest among those tried.
TUNED = (
    "scheme=coupled typical_state=600",
    "trajectories=40 offset=600 amplitude=140 modes=3 max_waves=2 end_time=1e-2 interval=1e-2 rtol=1e-3",
    "precision=double hidden=8,8 iterations=100",
)


def measure(*arguments):
    """Seconds, megabytes, the error and the verified error."""
    two_threads = os.environ | {"OMP_NUM_THREADS": "2"}
    command = [f"{sys.argv[1]}/tests/bench/range_bench", *arguments]
    return map(float, subprocess.run(command, check=True, capture_output=True, env=two_threads).stdout.split())


def print_row(name, *arguments):
    seconds, megabytes, error, verified = measure(name, *arguments)
    print(f"| {name} | {seconds:.2g} s | {megabytes:.0f} MB | {error:.0e} | {verified:.0e} |", flush=True)


def main():
    own, _, own_error, _ = measure("range")
    tuned, _, tuned_error, _ = measure("trajectories", *TUNED)
    print(f"The wall takes {own:.2g} s from its range, with a solution within {own_error:.0e};", end=" ")
    print(f"{tuned:.2g} s through trajectories, within {tuned_error:.0e}. The ratio is {tuned / own:.3g}.\n")
    print("| Problem | Time | Memory | Error | Verified |\n|---|---|---|---|---|")
    for name in PROBLEMS:
        print_row(name)
    if "HOMOGML_REFERENCE_DATA" not in os.environ:
        print("No HOMOGML_REFERENCE_DATA: leaving out the rock")
        return
    with h5py.File(os.environ["HOMOGML_REFERENCE_DATA"] + "/media.h5") as file, tempfile.NamedTemporaryFile() as voxels:
        file["berea_64"][()].astype("u1").tofile(voxels.name)
        print_row("rock", voxels.name)


if __name__ == "__main__":
    main()
