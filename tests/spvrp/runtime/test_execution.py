import os
import threading
import time

import pytest

from spvrp.runtime.budget import Budget
from spvrp.runtime.cores import usable_cores
from spvrp.runtime.execution import open_executor


@pytest.mark.parametrize(
    ("group", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/", {"cpu.max": "max 100000\n"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        ("4:cpu:/box", {"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("", {}, 64),
    ],
)
def test_the_default_workers_keep_to_a_containers_quota(tmp_path, monkeypatch, group, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    files = {"proc/self/cgroup": group} | {f"sys/fs/cgroup/{n}": t for n, t in files.items()}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize("wait", [False, True])
def test_an_interrupt_ends_a_clusters_tasks(tmp_path, wait):
    distributed = pytest.importorskip("distributed")

    def work(folder, item, budget):
        (folder / "began").touch()
        (folder / "ended").write_text("by interrupt" if budget.interrupt.wait(60) else "late")

    def interrupt_once_begun():
        while not (tmp_path / "began").exists():
            time.sleep(0.01)
        budget.interrupt.set()

    budget, loopback = Budget(), {"dashboard_address": "127.0.0.1:0"}
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": loopback}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
        threading.Thread(target=interrupt_once_begun, daemon=True).start()
        with open_executor(None, cluster.scheduler_address) as executor:
            list(executor.each(work, tmp_path, [0], budget, wait))
        with open_executor(None, cluster.scheduler_address) as executor:
            next_job = executor.each(lambda _, n, b: b.interrupt.is_set(), None, [0], Budget())
            assert list(next_job) == [(0, False)]
    assert (tmp_path / "ended").read_text() == "by interrupt"


@pytest.mark.parametrize("is_early", [False, True])
def test_a_last_step_gets_its_least_time_and_no_more_after_an_interrupt(monkeypatch, is_early):
    now = [100.0]
    monkeypatch.setattr("spvrp.runtime.budget.clock", lambda: now[0])
    budget = Budget(deadline=160.0)
    if is_early:
        budget.interrupt.set()
    last = budget.at_least(2.0)
    assert last.seconds_left == (2.0 if is_early else 60.0)
    budget.interrupt.set()
    assert (last.seconds_left, last.share(0.5).seconds_left) == (2.0, 1.0)
    now[0] += 2.0
    assert last.over
