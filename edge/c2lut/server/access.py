"""Who may ask: the token, and the checks that keep other sites' pages out."""

import hmac
import ipaddress
import re
import secrets
from collections.abc import Collection, Mapping
from urllib.parse import urlsplit

from aiohttp import web

from c2lut.errors import Error

MIN_TOKEN_LENGTH = 12
EMBEDDABLE = ("/stream.mjpg", "/snapshot.jpg", "/status")

_USUAL_PORTS = {"http": 80, "https": 443}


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


def checked_origins(given: Collection[str] | str) -> frozenset[str]:
    """Those of --allow-origin, as browsers spell them."""
    origins = set()
    for text in [given] if isinstance(given, str) else given:
        origin = _origin_of(text.strip())
        if origin is None or urlsplit(text.strip()).path.strip("/"):
            raise Error(
                f"{text!r:.80} is not an origin; name one dashboard, with its scheme and "
                "no path, as in http://grafana.local:3000"
            )
        origins.add(origin)
    return frozenset(origins)


def embedder(request: web.Request, origins: Collection[str]) -> str | None:
    """The allowed origin whose page is asking to see the stream, if one is."""
    if request.method not in ("GET", "HEAD") or request.path not in EMBEDDABLE:
        return None
    # A plain <img> sends no Origin, but a page cannot name another site as its Referer.
    origin = _origin_of(request.headers.get("Origin") or request.headers.get("Referer", ""))
    return origin if origin in origins else None


def check(request: web.Request, token: str | None, origins: Collection[str] = ()) -> None:
    """Raise the HTTP error for a request that may not go on.

    The token is never put in a cookie, which a browser would also send to other ports.
    """
    is_let_in = _opens_the_page(request) or embedder(request, origins)
    if _from_another_site(request.headers) and not is_let_in:
        raise web.HTTPForbidden(
            text="other sites' pages may not use this camera; --allow-origin lets one show it\n"
        )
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


def _origin_of(url: str) -> str | None:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        return None
    if parts.scheme not in _USUAL_PORTS or not re.fullmatch(r"[a-z0-9._:-]+", host):
        return None
    origin = f"{parts.scheme}://[{host}]" if ":" in host else f"{parts.scheme}://{host}"
    return origin if port in (None, _USUAL_PORTS[parts.scheme]) else f"{origin}:{port}"


def _host_name(host_header: str) -> str:
    try:
        return "" if "@" in host_header else urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""
