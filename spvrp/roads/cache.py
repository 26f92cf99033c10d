"""Prepared extracts on disk, by their content. A folder counts only once it is complete."""

import atexit
import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from spvrp.data.findings import note

NETWORK = "roads.osrm"  # how the names of OSRM's files start
_MANIFEST, _UNFINISHED = "manifest.json", "unfinished-"
_ABANDONED_SECONDS = 2 * 86_400
_REMEMBERED_BYTES = 50 * 2**20  # from this size on, a file takes noticeably long to hash


def cache_folder() -> Path:
    place = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "spvrp", "roads")
    try:
        (folder := place.expanduser().absolute()).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        note(f"{place} cannot be written, so nothing is kept for later; set XDG_CACHE_HOME.")
        folder = Path(tempfile.mkdtemp(prefix="spvrp-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def content_digest(path: Path, cache: Path) -> str:
    """A large file is read again only if the file system says that it has been touched."""
    state = path.stat()
    marks = state.st_dev, state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns
    memo = cache / f"{hashlib.sha256(repr((path.resolve(), marks)).encode()).hexdigest()}.digest"
    with suppress(OSError, ValueError):
        if len(digest := memo.read_text("ascii")) == 64:
            return digest
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    if state.st_size >= _REMEMBERED_BYTES:
        with suppress(OSError):
            memo.write_text(digest, "ascii")
    return digest


def is_complete(folder: Path) -> bool:
    sizes = _manifest(folder).get("sizes")
    return bool(sizes) and sizes == _sizes(folder)


def extent_of(folder: Path) -> Floats | None:
    extent = _manifest(folder).get("extent")
    return None if extent is None else np.array(extent, float)


@contextmanager
def filling(folder: Path) -> Iterator[Path]:
    """A folder to work in, which becomes `folder` once `seal` has been called on it."""
    for left in folder.parent.glob(f"{_UNFINISHED}*"):  # by a run that was killed
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(left)
    work = Path(tempfile.mkdtemp(prefix=_UNFINISHED, dir=folder.parent))
    try:
        yield work
        if folder.exists() and not is_complete(folder):
            shutil.rmtree(folder, ignore_errors=True)
        try:
            work.rename(folder)
        except OSError:
            if not is_complete(folder):  # otherwise another run was quicker
                raise
    finally:
        shutil.rmtree(work, ignore_errors=True)


def seal(work: Path, extract: str, extent: Floats | None) -> None:
    sizes = _sizes(work)
    for name in sizes:
        with (work / name).open("rb+") as file:
            os.fsync(file.fileno())
    corners = None if extent is None else extent.tolist()
    content = {"extract": extract, "extent": corners, "sizes": sizes}
    (work / _MANIFEST).write_text(json.dumps(content, indent=1), "ascii")


def _sizes(folder: Path) -> dict[str, int]:
    return {file.name: file.stat().st_size for file in folder.glob(f"{NETWORK}.*")}


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
