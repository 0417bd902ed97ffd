"""Check the addresses that the owner gives."""

import re
from urllib.parse import SplitResult, urlsplit

from registry.errors import UsageError


def checked(url: str, example: str) -> SplitResult:
    url = url.strip()
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", url) or " " in parts.netloc + parts.path:
        raise UsageError(f"url: {url!r} is not an http or https address; write it like {example}")
    if "@" in parts.netloc:
        raise UsageError("url: leave out the user name and password; the archive keeps the address for all to read")
    return parts


def registry_url(url: str) -> str:
    """Return a registry's base address, with no slash at its end."""
    parts = checked(url, "https://registry.example.org")
    if parts.query or parts.fragment:
        raise UsageError(f"url: {url!r} has a query or a fragment; give the address of the registry's home page")
    return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/').removesuffix('/resolve')}"


def authority_name(authority: str) -> str:
    """Return an authority as identifiers hold it. It may be written with its scheme."""
    name = re.sub(r"^(smi|quakeml):(//)?", "", authority.strip().lower()).removesuffix("/")
    if not re.fullmatch(r"[^/#\s]+", name) or not name.isprintable():
        raise UsageError(f"authority: {authority!r} is not one; of smi:org.example/event/1 it is org.example")
    if name == "local":
        raise UsageError("authority: ids under `local` mean nothing outside their document, so no registry has them")
    return name
