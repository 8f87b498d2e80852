"""Who may reach the console, and what a browser may do with its answers."""

import hmac
import socket
from base64 import b64decode
from collections.abc import Collection, Iterable, Mapping
from hashlib import sha256
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from cellverdict.console.password_files import Unguarded
from cellverdict.console.reviewers import Reviewers

WITHOUT_LOGIN = ("/healthz", "/readyz", "/metrics")

_POLICY = (
    "default-src 'none'",
    *(f"{kind} 'self'" for kind in ("script-src", "style-src", "img-src", "connect-src", "form-action")),
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no-referrer, a browser would hide from the console that a form is the console's own.
    "Referrer-Policy": "same-origin",
    "Server": "cellverdict",
    "X-Content-Type-Options": "nosniff",
}


def _number(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    number = _number(host)
    return number.is_loopback if number else host.lower() == "localhost"


def _name_in(authority: str) -> str:
    """Without its port, which a tunnel or a container changes. Empty if it is no host and port."""
    try:
        parts = urlsplit(f"//{authority}")
    except ValueError:
        return ""
    return (parts.hostname or "").removesuffix(".") if parts.netloc == authority and "@" not in authority else ""


class Guard:
    """For a console that listens on `address`. Raises Unguarded if anyone on the network could read it."""

    def __init__(
        self,
        address: str,
        names: Iterable[str] = (),
        passwords: Collection[str] = (),
        behind_proxy: bool = False,
        reviewers: Reviewers | None = None,
    ) -> None:
        self._local, self.reviewers = is_loopback(address), reviewers or Reviewers({})
        if not (self._local or passwords or behind_proxy):
            raise Unguarded(
                f"results are confidential, and on {address or 'every address'} anyone could read them. "
                "Give --password-file, or --behind-proxy if a proxy lets only the right people through"
            )
        self._names = set() if self._local else {socket.gethostname().lower(), address.lower()}
        for name in names:
            if not _name_in(name) or "*" in name:
                raise Unguarded(f"--allowed-host {name}: give one name alone, such as console.lab.example")
            self._names.add(_name_in(name))
        self._digests = [sha256(password.encode()).digest() for password in passwords]

    def knows(self, host_header: str) -> bool:
        """A stranger's page can point its own name at this machine and read the answers. It cannot do so by number."""
        name = _name_in(host_header)
        return bool(name) and (is_loopback(name) or name in self._names or (not self._local and bool(_number(name))))

    def admits(self, authorization: str) -> bool:
        """A password under any user name, as a browser sends it, or the same as a bearer token.

        A reviewer's name and password let that reviewer read too.
        """
        scheme, _, given = authorization.partition(" ")
        secret = given.strip().encode(errors="replace")
        if scheme.lower() == "basic":
            try:
                name, _, secret = b64decode(secret, validate=True).partition(b":")
                if self.reviewers.name_of(name.decode(errors="replace"), secret.decode(errors="replace")):
                    return True
            except ValueError:
                secret = b""
        elif scheme.lower() != "bearer":
            secret = b""
        return not self._digests or any(hmac.compare_digest(sha256(secret).digest(), one) for one in self._digests)

    def is_own_page(self, headers: Mapping[str, str]) -> bool:
        """False if a browser says that another site's page made this request.

        A proxy may change the scheme and the Host header, but not what the browser says in Sec-Fetch-Site.
        Browsers leave that out over plain HTTP, except to this machine itself.
        """
        if "Sec-Fetch-Site" in headers:
            return headers["Sec-Fetch-Site"] == "same-origin"
        if "Origin" not in headers:
            return True
        authority, host = headers["Origin"].partition("://")[2].lower(), headers.get("Host", "").lower()
        through_a_proxy = _name_in(authority) in self._names and _name_in(authority) != _name_in(host)
        return authority == host or through_a_proxy

    def protect(self, app: web.Application) -> None:
        @web.middleware
        async def checked(request: web.Request, handler: Handler) -> web.StreamResponse:
            if not self.knows(request.headers.get("Host", "")):
                raise web.HTTPForbidden(text="The console does not know this host name. Add it with --allowed-host.\n")
            if request.path not in WITHOUT_LOGIN and not self.admits(request.headers.get("Authorization", "")):
                raise web.HTTPUnauthorized(
                    text="Give the console's password under any user name, or as a bearer token.\n",
                    headers={"WWW-Authenticate": 'Basic realm="cellverdict", charset="UTF-8"'},
                )
            if request.method not in ("GET", "HEAD") and not self.is_own_page(request.headers):
                raise web.HTTPForbidden(text="This request came from another site. Nothing was recorded.\n")
            return await handler(request)

        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)
            response.headers.setdefault("Cache-Control", "no-store")

        app.middlewares.insert(0, checked)
        app.on_response_prepare.append(add_headers)
