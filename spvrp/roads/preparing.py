"""Turn an OpenStreetMap extract into OSRM's contraction hierarchy, once."""

import hashlib
import logging
import os
import re
import shutil
import signal
import subprocess
import tarfile
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from scenarios.arrays import Floats
from spvrp.errors import InputError
from spvrp.roads.cache import NETWORK, cache_folder, content_digest, filling, is_complete, seal
from spvrp.roads.engine import load_osrm, osrm_version
from spvrp.roads.profiles import profile_digest, profile_path, shipped_profiles
from spvrp.runtime.cores import usable_cores
from spvrp.runtime.progress import work_bar

# OSRM goes by a file's name, and we by how it starts.
_SUFFIXES = {
    rb"(?s).{4}\n\tOSMHeader": ".pbf",
    rb"(?s)[^<]{0,10}(<[?!][^>]*>\s*)*<osm\b": ".osm",
    rb"BZh": ".osm.bz2",
    rb"\x1f\x8b": ".osm.gz",
}
# What OSRM's tools print as a stage begins, and about how much of the work is done by then.
_STAGES = {
    "Parse ways and nodes": (0.02, "reading the extract"),
    "Parsing finished": (0.35, "sorting the roads"),
    "Generating edge-expanded graph": (0.42, "joining the roads"),
    "Generating edge-expanded edges": (0.48, "finding the turns"),
    "Building r-tree": (0.6, "indexing the roads"),
    "will contract": (0.65, "finding shortcuts"),
    "Contracted graph has": (0.97, "saving"),
}
_SHORTCUTS_BEGIN, _SHORTCUTS_SHARE = 0.65, 0.25


def prepare(extract: Path, profile: str) -> Path:
    """The folder with the prepared roads."""
    suffix, version, script = _suffix_of(extract), osrm_version(), profile_path(profile)
    cache = cache_folder()
    try:
        parts = content_digest(extract, cache), profile_digest(script), version
        folder = cache / hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
        if not is_complete(folder):
            logging.getLogger("spvrp").warning(
                f"Preparing the roads of {extract} ({Path(profile).name}). That is done once, can "
                "take minutes for a large region, and does not count against the time limit."
            )
            with filling(folder) as work:
                _build(extract.absolute(), suffix, script, work)
    except OSError as error:
        raise InputError(
            f"cannot be prepared ({error.strerror}: {error.filename}); make room in {cache}, or "
            "set XDG_CACHE_HOME to another folder"
        ) from None
    return folder


def _suffix_of(extract: Path) -> str:
    try:
        with extract.open("rb") as file:
            start = file.read(2_000)
    except OSError as error:
        is_address = re.fullmatch(r"(localhost|[\w.-]+:\d+)(/.*)?", extract.as_posix())
        fix = f"for a server, write http://{extract.as_posix()}" if is_address else "check the path"
        raise InputError(f"cannot be read ({error.strerror}); {fix}") from None
    for pattern, suffix in _SUFFIXES.items():
        if re.match(pattern, start):
            return suffix
    raise InputError(
        "this is no OpenStreetMap extract; --roads takes an .osm.pbf or .osm file, or a server's "
        "address. Give a table of distances with --matrix"
    )


def _build(extract: Path, suffix: str, script: Path, work: Path) -> None:
    network, named = str(work / NETWORK), extract
    if not extract.name.endswith(suffix):
        named = Path(shutil.copyfile(extract, work / f"extract{suffix}"))
    with work_bar() as show:
        _run("extract", [str(named), "--profile", str(script), "--output", network], show)
        _run("contract", [network], show)
    (work / f"extract{suffix}").unlink(missing_ok=True)
    seal(work, extract.name, _extent(work))


def _run(tool: str, arguments: list[str], show: Callable[[float, str], None]) -> None:
    said, stage = deque[str](maxlen=30), ""
    with _started(tool, arguments) as process:
        for line in process.stdout or ():
            said.append(line)
            if stage := next((words for words in _STAGES if words in line), stage):
                done, doing = _STAGES[stage]
                percent = re.fullmatch(r"\s*(\d+)%\s*", line) if done == _SHORTCUTS_BEGIN else None
                show(done + (_SHORTCUTS_SHARE * int(percent[1]) / 100 if percent else 0), doing)
        status = process.wait()
    if status == -signal.SIGINT:
        raise KeyboardInterrupt
    if status:
        raise InputError(_failure(status, "".join(said)))


@contextmanager
def _started(tool: str, arguments: list[str]) -> Iterator["subprocess.Popen[str]"]:
    """Not by `python -m osrm`, whose child would outlive an interrupt."""
    package = Path(load_osrm().__file__).parent
    libraries = package.with_name("osrm_bindings.libs")  # which Windows finds on the path
    with subprocess.Popen(
        [package / "bin" / f"osrm-{tool}", "--threads", str(usable_cores()), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        env={
            **os.environ,
            "PATH": f"{libraries}{os.pathsep}{os.environ.get('PATH', '')}",
            "LUA_PATH": f"{shipped_profiles() / '?.lua'};{os.environ.get('LUA_PATH', ';')}",
        },
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _failure(status: int, output: str) -> str:
    text = re.sub(r"\x1b\[[\d;]*m", "", output)
    errors = re.findall(r"(?:\[error\]|what\(\):)\s*(?:\[exception\])?\s*(.+)", text)
    cause = " ".join(errors[-2:])[:400] or f"exit status {status}"
    if status == -9 or "bad_alloc" in text:
        return "OSRM ran out of memory; use an extract of a smaller region"
    if "no edges remaining" in cause or "No edges" in cause:
        return "it has no roads that this profile may use; check the extract and --road-profile"
    if "lua" in cause.lower():
        return f"the profile failed ({cause}); mend the file of --road-profile"
    return (
        f"OSRM could not prepare it ({cause}); check that the download is complete, and that the "
        "disk has room"
    )


def _extent(work: Path) -> Floats | None:
    """From a file of OSRM's own, whose layout may change. Only messages use it."""
    try:
        with tarfile.open(work / f"{NETWORK}.nbg_nodes") as nodes:
            member = nodes.extractfile("/common/nbn_data/coordinates")
            points = np.frombuffer(member.read() if member else b"", "<i4").reshape(-1, 2)
        return np.array([points.min(axis=0), points.max(axis=0)]) / 1e6
    except (OSError, KeyError, ValueError, tarfile.TarError):
        return None
