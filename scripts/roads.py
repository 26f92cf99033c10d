"""Tables from an extract and from a server on loopback: how right they are, and how quick.

python scripts/roads.py DATA
"""

import logging
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from benchmark import spvrp as command

import spvrp
from spvrp.roads.preparing import prepare
from spvrp.roads.profiles import shipped_profiles

PLACES, RUNS = 2_000, 5
SCATTER = 0.0015  # degrees around the given places


@contextmanager
def server(extract: Path) -> Iterator[str]:
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    tool, network = shipped_profiles().parents[1] / "bin/osrm-routed", prepare(extract, "car")
    options = "--ip", "127.0.0.1", "--port", port, "--verbosity", "ERROR"
    with subprocess.Popen([tool, *options, network / "roads.osrm"]) as process:
        try:
            yield f"http://127.0.0.1:{port}"  # the first request's retries wait for it
        finally:
            process.kill()


def report_errors(folder: Path, roads: object) -> None:
    instance = spvrp.read_instance(folder / "places.csv", roads=roads, capacity=1_200)
    for ours, name in ((instance.distances, "kilometres"), (instance.durations, "minutes")):
        theirs = pd.read_csv(folder / f"{name}.csv", index_col=0).to_numpy()
        print(f"  {name} differ by at most {np.abs(ours - theirs).max():.5f}")


def report_large_table(folder: Path, roads: object) -> None:
    table = pd.read_csv(folder / "places.csv")[1:].sample(PLACES, replace=True, random_state=0)
    table[["latitude", "longitude"]] += np.random.default_rng(0).normal(0, SCATTER, (PLACES, 2))
    table["id"] = ["depot", *range(1, PLACES)]
    started = time.monotonic()
    spvrp.Instance.from_frame(table, roads=roads, capacity=1_200, max_snap=1_000)
    print(f"  {PLACES:,} places take {time.monotonic() - started:.1f} s")


def report_runs(folder: Path, extract: Path) -> None:
    for source in (("--matrix", folder / "kilometres.csv"), ("--roads", extract)):
        seconds = []
        for _ in range(1 + RUNS):  # the first may compile
            started = time.monotonic()
            command("solve", folder / "places.csv", *source, "--capacity", 1_200, "--iterations", 1)
            seconds.append(time.monotonic() - started)
        print(f"solve {source[0]} --iterations 1 takes {np.median(seconds[1:]):.2f} s")


def main(folder: Path) -> None:
    logging.disable()
    (extract,) = folder.glob("*.osm.pbf")
    report_runs(folder, extract)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"], started = cache, time.monotonic()
        prepare(extract, "car")
        print(f"Preparing takes {time.monotonic() - started:.1f} s")
        with server(extract) as url:
            for name, roads in (("The extract", extract), ("A server", url)):
                print(name)
                report_errors(folder, roads)
                report_large_table(folder, roads)


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "roads")
