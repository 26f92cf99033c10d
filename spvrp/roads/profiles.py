"""OSRM's profiles: Lua programs that say which roads a vehicle may take, and how fast."""

import hashlib
import re
from pathlib import Path

from spvrp.data.roads import PROFILES
from spvrp.errors import InputError
from spvrp.roads.engine import load_osrm

_REQUIRE = re.compile(rb"""require[\s(]*["']([\w./-]+)["']""")


def shipped_profiles() -> Path:
    return Path(load_osrm().__file__).parent / "share" / "profiles"


def profile_path(profile: str) -> Path:
    if profile in PROFILES:
        return shipped_profiles() / f"{profile}.lua"
    if not (profile.lower().endswith(".lua") and Path(profile).is_file()):
        raise InputError(
            f"--road-profile must be {', '.join(PROFILES)} or a .lua file that exists, not "
            f"{profile!r}. For a lorry, edit a copy of {shipped_profiles() / 'car.lua'}"
        )
    return Path(profile).absolute()


def profile_digest(path: Path) -> str:
    """With the modules beside it that it requires. OSRM's version stands for its own."""
    digest, files = hashlib.sha256(), [path]
    for file in files:
        digest.update(hashlib.sha256(text := file.read_bytes()).digest())
        for name in _REQUIRE.findall(text):
            module = path.parent / f"{name.decode().replace('.', '/')}.lua"
            if module.is_file() and module not in files:
                files.append(module)
    return digest.hexdigest()
