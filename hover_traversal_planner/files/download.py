"""The only use of the network: one file at a time, when a flag asks for `auto`."""

from __future__ import annotations

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit

from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.model.errors import InputError

if TYPE_CHECKING:
    import http.client

AUTO = "auto"
SILENCE_S, LONGEST_S = 15.0, 180.0
"""A download is given up after the first without a byte, or the second in all. That is enough for
the largest tile at 1 Mbit/s."""
CHUNK_BYTES = 65_536


class Reply(NamedTuple):
    """What a server has answered."""

    status: int
    body: bytes


def download(url: str, limit_mb: int) -> Reply:
    """Return a server's answer, whatever its status.

    Raises:
        InputError: There is none in time, or it is cut short or larger than the limit.
    """
    # Few runs use the network, and the others should not load TLS for it.
    import http.client
    import urllib.error
    import urllib.request

    try:
        parts = urlsplit(url)
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise InputError("its address must begin with http:// or https:// and a host")
    host = parts.hostname  # The rest of an address may hold a key, which no message repeats.
    request = urllib.request.Request(url, headers={"User-Agent": "hover_traversal_planner"})
    try:
        try:
            response = urllib.request.urlopen(request, timeout=SILENCE_S)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return Reply(response.status, _body(response, host, limit_mb))
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise InputError(f"{host} cannot be reached, or broke off: {cause}") from None


def _body(response: http.client.HTTPResponse, host: str, limit_mb: int) -> bytes:
    body, deadline_s = bytearray(), time.monotonic() + LONGEST_S
    while chunk := response.read1(CHUNK_BYTES):
        body += chunk
        if len(body) > limit_mb * 1_000_000:
            raise InputError(f"the answer of {host} is larger than the limit of {limit_mb} MB")
        if time.monotonic() > deadline_s:
            raise InputError(f"the answer of {host} took more than {LONGEST_S:g} s")
    if response.length:
        raise InputError(f"the answer of {host} was cut short")
    return bytes(body)


def cache_folder(name: str) -> Path:
    """Return where we keep one kind of download. It may not exist yet."""
    root = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(root, "hover_traversal_planner", name)


def keep(path: Path, body: bytes) -> None:
    """Put a download into the cache, whole or not at all, or raise `InputError`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the cache {path.parent} cannot be made: {error.strerror}") from None
    with written_whole(path) as draft:
        draft.write_bytes(body)
