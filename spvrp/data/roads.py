"""Where an instance's roads come from."""

import re
from dataclasses import dataclass, field
from typing import Any

from spvrp.errors import InputError

PROFILES = ("car", "bicycle", "foot")
CREDIT = "Map data \N{COPYRIGHT SIGN} OpenStreetMap contributors"
LICENCE = "https://www.openstreetmap.org/copyright"


@dataclass(frozen=True)
class Roads:
    """A saved instance has only the tables, and so no `address`."""

    name: str = ""  # for messages
    address: str = field(default="", repr=False)  # a server's URL, or a prepared extract's folder
    profile: str = PROFILES[0]
    batch: int | None = None  # the most places in one request
    gives_times: bool = True  # unless --durations does
    shapes: dict[bytes, Any] = field(default_factory=dict, repr=False, compare=False)  # by path


def is_server(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"\s*[A-Za-z][\w+.-]+://", source))


def check_stored_profile(profile: object) -> None:
    if profile not in PROFILES:
        raise InputError(
            "this was made with a road profile of its own, which is a program, and spvrp runs "
            f"none that a file names; if you trust it, add --road-profile {profile}"
        )


def has_stray_at(url: str) -> bool:
    """Then a password holds a mark that ends the host's part, and there is no telling where."""
    return bool(re.search(r"://[^/?#]*[/?#].*@", url))


def without_secrets(url: str) -> str:
    """A password or a key belongs in no message and no saved file."""
    if has_stray_at(url):
        return f"{url.strip().partition(':')[0]}://..."
    return re.split("[?#]", re.sub(r"://[^/]*@", "://", url.strip()))[0]
