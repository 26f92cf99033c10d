"""Opening, decoding and safely replacing files."""

import codecs
import errno
import logging
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from spvrp.errors import InputError

MAX_BYTES = 200 * 2**20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"the file is over the limit of {MAX_BYTES // 2**20} MB")
    return data


def decode(data: bytes) -> str:
    """Text with "\\n" for line ends, from Unicode in any form, or else from Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged")
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def file_and_sheet(name: str) -> tuple[str, str | None]:
    """`book.xlsx#name` is a sheet of a workbook, unless a file is called so."""
    file, mark, sheet = name.rpartition("#")
    return (file, sheet) if mark and not Path(name).exists() else (name, None)


def real_path(path: str | os.PathLike[str]) -> Path:
    """Where links lead. Unlike `Path.resolve`, this never raises on a loop of them."""
    return Path(os.path.realpath(path))


def check_writable(path: Path) -> None:
    with _writing(path):
        _reserve_beside(path).unlink()


def warn_if_open(path: Path) -> None:
    """Excel and LibreOffice leave a lock file beside what they have open."""
    with suppress(OSError):
        if any((path.parent / n).exists() for n in (f"~${path.name}", f".~lock.{path.name}#")):
            logging.getLogger("spvrp").warning(
                f"{path} seems to be open in a spreadsheet program. Close it before the run ends."
            )


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A path to write to, which replaces `path` only once the writing has succeeded."""
    with _writing(path):
        temporary = _reserve_beside(path)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, temporary)
            _replace(path, temporary)
        finally:
            temporary.unlink(missing_ok=True)


def _replace(path: Path, temporary: Path) -> None:
    """Windows refuses to replace a file that is open, and the work must not be lost for that."""
    target = real_path(path)
    try:
        temporary.replace(target)
    except OSError as error:
        names = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
        spare = next(name for name in names if not os.path.lexists(name))
        temporary.rename(spare)
        raise InputError(
            f"{path}: cannot be replaced ({error.strerror}); it may be open in another program. "
            f"Saved as {spare} instead"
        ) from None


def _reserve_beside(path: Path) -> Path:
    target = real_path(path)
    if target.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: cannot be written, as it is not a file; choose another name")
    temporary = target.with_name(f".spvrp-{secrets.token_hex(6)}{path.suffix}")
    temporary.touch(exist_ok=False)
    return temporary


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "check that its folder exists and that you may write there"
        fix = "mend the link, or choose another name" if error.errno == errno.ELOOP else fix
        raise InputError(f"{path}: cannot be written ({error.strerror}); {fix}") from None
