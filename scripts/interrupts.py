"""How long a command goes on after Ctrl-C, for every method and both backends.

python scripts/interrupts.py
python scripts/interrupts.py --match l-shaped --after 1 4 9
"""

import argparse
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import spvrp
from spvrp.methods.registry import METHODS

TARGET = 1.0  # seconds


def saved_instance(folder: Path, customers: int, loads: float) -> str:
    rng = np.random.default_rng(customers)
    means = rng.integers(1, 20, customers)
    instance = spvrp.Instance.from_arrays(
        [spvrp.Poisson(mean) for mean in means.tolist()],
        capacity=int(means.sum() / loads),
        coordinates=rng.uniform(0, 100, (customers + 1, 2)),
    )
    instance.save(path := folder / f"{customers}-{loads}.json")
    return str(path)


def commands(folder: Path) -> Iterator[list[str]]:
    """Each is too hard to end by itself. Methods that use no solver run once."""
    fleet, tour = saved_instance(folder, 120, 11.5), saved_instance(folder, 90, 1.05)
    small, city = saved_instance(folder, 30, 8.5), saved_instance(folder, 1000, 80)
    tried = saved_instance(folder, 80, 6.5)  # the default tries a proof
    for method in METHODS:
        if method.startswith("tour-"):
            yield ["solve", fleet, "--method", method, "--recourse", "restocking"]
    for backend in ("auto", "scip"):
        for command in [
            ["solve", fleet],
            ["solve", city],
            ["solve", tried, "--recourse", "restocking"],
            ["solve", saved_instance(folder, 80, 3.8)],
            ["solve", fleet, "--method", "ant-colony"],
            ["solve", fleet, "--method", "l-shaped"],
            ["solve", fleet, "--method", "branch-and-price"],
            ["solve", fleet, "--method", "local-branching"],
            ["solve", tour, "--method", "sampled-local-branching"],
            ["solve", small, "--recourse", "extended"],
            ["solve", small, "--recourse", "extended", "--method", "ant-colony"],
            ["bounds", small, "--recourse", "extended"],
            ["bounds", fleet],
            ["compare", small],
        ]:
            yield [*command, "--backend", backend]
    for method in ("l-shaped", "local-branching"):  # within the bundled licence
        yield ["solve", saved_instance(folder, 50, 5.8), "--method", method, "--backend", "gurobi"]


def delay(command: list[str], after: float) -> float | None:
    """None if the command ended before the signal."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            process.communicate(timeout=after)
            return None
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
        sent = time.monotonic()
        if b"Traceback" in (notes := process.communicate()[1]):
            sys.exit(notes.decode())
        return time.monotonic() - sent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--match", default="", help="a pattern that the command must contain")
    parser.add_argument("--after", type=float, nargs="+", default=[2.5, 6.0, 10.5], metavar="S")
    parser.add_argument("--time-limit", default="12")
    options, worst = parser.parse_args(), 0.0
    with tempfile.TemporaryDirectory() as folder:
        for arguments in commands(Path(folder)):
            if not re.search(options.match, name := " ".join(Path(a).name for a in arguments)):
                continue
            command = [sys.executable, "-m", "spvrp", *arguments, "--time-limit"]
            subprocess.run([*command, "1"], capture_output=True)  # compiles
            moments = options.after[:1] if "tour-" in name else options.after
            delays = [delay([*command, options.time_limit], after) for after in moments]
            print(*(f"{d:5.2f}" if d else "ended" for d in delays), name, flush=True)
            worst = max([worst, *filter(None, delays)])
    print(f"The longest delay is {worst:.2f} s, against a target of {TARGET:g} s.")


if __name__ == "__main__":
    main()
