"""Who may ask: the token, and the checks that keep other sites' pages out."""

import hmac
import ipaddress
import re
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

from aiohttp import web

from c2lut.errors import Error

MIN_TOKEN_LENGTH = 12


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


def choose_token(bound_address: str, given: str | None) -> str | None:
    """The user's token; else none on loopback, and a new one on any other address."""
    if given is None:
        return None if is_loopback(bound_address) else secrets.token_urlsafe(16)
    if not re.fullmatch(rf"[A-Za-z0-9._~-]{{{MIN_TOKEN_LENGTH},256}}", given):
        raise Error(
            f"a token is {MIN_TOKEN_LENGTH} to 256 letters, digits, dots, dashes or underscores; "
            "`openssl rand -hex 16` makes one"
        )
    return given


def check(request: web.Request, token: str | None) -> None:
    """Raise the HTTP error for a request that may not go on.

    The token is never put in a cookie, which a browser would also send to other ports.
    """
    if _from_another_site(request.headers) and not _opens_the_page(request):
        raise web.HTTPForbidden(text="other sites' pages may not use this camera\n")
    if token is None:
        # A site that points its own name at 127.0.0.1 still sends that name.
        if not is_loopback(_host_name(request.headers.get("Host", "localhost"))):
            raise web.HTTPForbidden(
                text="without a token only localhost is served; use that name, or give --token\n"
            )
        return
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    offered = bearer.strip() if scheme.lower() == "bearer" else request.query.get("token", "")
    if not (offered.isascii() and hmac.compare_digest(offered, token)):
        raise web.HTTPUnauthorized(
            text="this camera needs its token; open the link that c2lut stream printed\n",
            headers={"WWW-Authenticate": "Bearer"},
        )


def _from_another_site(headers: Mapping[str, str]) -> bool:
    if headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        return True
    origin = headers.get("Origin")
    return (
        origin is not None and origin.partition("://")[2].lower() != headers.get("Host", "").lower()
    )


def _opens_the_page(request: web.Request) -> bool:
    """A link that a person followed, which shows the linking site nothing."""
    destination = request.headers.get("Sec-Fetch-Dest")
    return (request.method, request.path, destination) == ("GET", "/", "document")


def _host_name(host_header: str) -> str:
    try:
        return "" if "@" in host_header else urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""
