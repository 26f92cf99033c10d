"""Run spvrp or its tests from a checkout, in a virtual environment that this script sets up.

python3 scripts/run.py solve FILE ...   any spvrp command
python3 scripts/run.py test ...         pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Install once per version of pyproject.toml."""
    stamp = ENVIRONMENT / f"installed{extra}.txt"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call(
        [*pip, "--no-compile", "--editable", f".{extra}"], cwd=ROOT, stdout=sys.stderr
    ):
        sys.exit("The installation failed; see pip's message above.")
    # pip would compile on one core, and the libraries' own tests too, but not an editable checkout.
    compiling = "-m", "compileall", "-qq", "-j0", "-x", r"site-packages.*[/\\]tests[/\\]"
    folders = str(ENVIRONMENT), "spvrp", "columns", "scenarios"
    subprocess.call([str(PYTHON), *compiling, *folders], cwd=ROOT, stderr=subprocess.DEVNULL)
    stamp.write_text(wanted)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("spvrp needs Python 3.11 or newer.")
    if sys.argv[1:2] == ["test"]:
        install("[dev]")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", *sys.argv[2:]]
    else:
        install("")
        command = [str(PYTHON), "-m", "spvrp", *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)  # so that Ctrl-C reaches spvrp alone


if __name__ == "__main__":
    main()
