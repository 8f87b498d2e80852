"""Where bearer tokens come from: an OAuth server, a file, or Amazon's signer. No error holds a token or a secret."""

import base64
import json
import os
import re
import ssl
import time
import urllib.error
import urllib.request
from functools import partial
from http.client import HTTPException
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from cellverdict.kafka.auth.credentials import Credentials, SettingsError
from cellverdict.kafka.auth.tokens import Token, Tokens
from cellverdict.kafka.problems import NoToken, TokenDenied, distrust, in_words

_ANSWER_SECONDS = 10
_MOST_BYTES = 1024 * 1024
_UNSTATED_SECONDS, _LONGEST_SECONDS = 300, 86_400
_BEARER = re.compile(r"[!-~]+")
_EXTENSION = re.compile(r"\s*([A-Za-z]+)=([!-~]+)\s*")
_LOOPBACK = re.compile(r"localhost|127(\.[0-9]+){3}|::1")
_MSK_REGION = re.compile(r"\.kafka(?:-serverless)?\.([a-z0-9-]+)\.amazonaws\.com")


def tokens_for(credentials: Credentials, servers: str) -> Tokens:
    """Raises SettingsError."""
    if credentials.sasl_mechanism == "AWS_MSK_IAM":
        if not find_spec("aws_msk_iam_sasl_signer"):
            raise SettingsError("AWS_MSK_IAM needs Amazon's signer: install cellverdict with its extra `msk`")
        region = _region(credentials, servers)
        return Tokens(partial(_signed, region), f"the AWS credentials for {region}", {})
    extensions = _extensions(credentials.oauth_extensions)
    client = credentials.oauth_token_url, credentials.oauth_client_id, credentials.oauth_client_secret
    if credentials.oauth_token_file and not any(client):
        return Tokens(partial(_from_file, credentials.oauth_token_file), "CELLVERDICT_OAUTH_TOKEN_FILE", extensions)
    if credentials.oauth_token_file or not all(client):
        raise SettingsError(
            "OAUTHBEARER needs either CELLVERDICT_OAUTH_TOKEN_FILE, or all of CELLVERDICT_OAUTH_TOKEN_URL, "
            "CELLVERDICT_OAUTH_CLIENT_ID and CELLVERDICT_OAUTH_CLIENT_SECRET (or its _FILE)"
        )
    return Tokens(_TokenServer(credentials).ask, f"client {credentials.oauth_client_id}", extensions)


def _extensions(setting: str | None) -> dict[str, str]:
    pairs = [_EXTENSION.fullmatch(pair) for pair in setting.split(",")] if setting else []
    if not all(pair and pair[1] != "auth" for pair in pairs):
        raise SettingsError(
            "CELLVERDICT_OAUTH_EXTENSIONS must be name=value, or several with commas between; "
            "a name has only letters, and is not `auth`"
        )
    return {pair[1]: pair[2] for pair in pairs if pair}


def _object(data: bytes) -> dict[str, Any]:
    try:
        found = json.loads(data)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _seconds_left(token: str) -> float | None:
    """If it is a JWT that says so."""
    try:
        return float(_object(base64.urlsafe_b64decode(token.split(".")[1] + "=="))["exp"]) - time.time()
    except (LookupError, TypeError, ValueError):
        return None


def _from_file(path: Path) -> Token:
    # The path is not shown: the token itself is often given where its file was meant.
    try:
        text = path.read_text("utf-8-sig", "replace").strip()
    except OSError as error:
        raise NoToken(f"CELLVERDICT_OAUTH_TOKEN_FILE: cannot read the file: {error.strerror}") from None
    if not _BEARER.fullmatch(text):
        raise NoToken("CELLVERDICT_OAUTH_TOKEN_FILE must hold one token and nothing else")
    if (left := _seconds_left(text)) is not None and left <= 0:
        raise NoToken("the token in CELLVERDICT_OAUTH_TOKEN_FILE has expired; check the program that renews it")
    return Token(text, 0)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would carry the secret to wherever it is sent."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class _TokenServer:
    """The client credentials grant: RFC 6749, 4.4."""

    def __init__(self, credentials: Credentials) -> None:
        self._credentials, self._url = credentials, credentials.oauth_token_url or ""
        self._encodes = credentials.oauth_urlencode is not False
        try:
            url = urlsplit(self._url)
            well_formed = url.scheme in ("http", "https") and url.port != 0 and "@" not in url.netloc
        except ValueError:
            well_formed = False
        if not (well_formed and url.hostname and _BEARER.fullmatch(self._url)):
            raise SettingsError("CELLVERDICT_OAUTH_TOKEN_URL must be https://host/path, with no password in it")
        local = _LOOPBACK.fullmatch(url.hostname)
        if url.scheme == "http" and credentials.tls and not local:
            raise SettingsError("CELLVERDICT_OAUTH_TOKEN_URL must begin with https, or the secret travels in the clear")
        self._name = f"the token server at {url.netloc}"
        self._opener = urllib.request.build_opener(
            _NoRedirects,
            urllib.request.ProxyHandler({} if local else None),
            urllib.request.HTTPSHandler(
                context=credentials.trusting(credentials.oauth_ca_file, "CELLVERDICT_OAUTH_CA_FILE")
            ),
        )

    def _request(self) -> urllib.request.Request:
        credentials = self._credentials
        parts = credentials.oauth_client_id or "", credentials.oauth_client_secret or ""
        login = ":".join(quote(part, safe="") if self._encodes else part for part in parts)
        form = {"grant_type": "client_credentials"} | (
            {"scope": credentials.oauth_scope} if credentials.oauth_scope else {}
        )
        headers = {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}", "Accept": "application/json"}
        return urllib.request.Request(self._url, urlencode(form).encode(), headers)

    def ask(self) -> Token:
        try:
            with self._opener.open(self._request(), timeout=_ANSWER_SECONDS) as response:
                answer = _object(response.read(_MOST_BYTES))
        except urllib.error.HTTPError as error:
            with error:
                raise self._refusal(error.code, _object(error.read(_MOST_BYTES))) from None
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise TokenDenied(distrust(cause, self._name, "CELLVERDICT_OAUTH_CA_FILE")) from None
            raise NoToken(f"cannot reach {self._name} ({in_words(cause)}); check CELLVERDICT_OAUTH_TOKEN_URL") from None
        text = answer.get("access_token")
        if not (isinstance(text, str) and _BEARER.fullmatch(text)):
            raise NoToken(f"{self._name} answers without an access_token; check CELLVERDICT_OAUTH_TOKEN_URL")
        try:
            seconds = float(answer["expires_in"])  # some servers write it as a string
        except (KeyError, TypeError, ValueError):
            seconds = _seconds_left(text) or _UNSTATED_SECONDS
        return Token(text, min(seconds, _LONGEST_SECONDS))

    def _refusal(self, status: int, answer: dict[str, Any]) -> NoToken:
        # Only the code is shown: a description may repeat what was sent.
        code = answer.get("error")
        said = f"HTTP {status}" + (f", {code}" if re.fullmatch(r"[a-z]+(_[a-z]+)+", str(code)) else "")
        if status in (400, 401, 403):
            other_way = "false" if self._encodes else "true"
            return TokenDenied(
                f"{self._name} refused client {self._credentials.oauth_client_id} ({said}); "
                "check CELLVERDICT_OAUTH_CLIENT_ID, its secret and CELLVERDICT_OAUTH_SCOPE. "
                f"If the id or the secret has signs such as + or /, try CELLVERDICT_OAUTH_URLENCODE={other_way}"
            )
        return NoToken(f"{self._name} gives no token ({said}); if it is up, check CELLVERDICT_OAUTH_TOKEN_URL")


def _region(credentials: Credentials, servers: str) -> str:
    in_name = _MSK_REGION.search(servers)
    if region := credentials.aws_region or (in_name and in_name[1]) or os.environ.get("AWS_REGION"):
        return region
    raise SettingsError("AWS_MSK_IAM needs CELLVERDICT_AWS_REGION, since the brokers' names do not say it")


def _signed(region: str) -> Token:
    from aws_msk_iam_sasl_signer import MSKAuthTokenProvider  # type: ignore[import-untyped]

    try:
        text, _ = MSKAuthTokenProvider.generate_auth_token(region)
    except Exception as error:
        # The signer trips over the None that it gets where there are no credentials.
        cause = "none were found" if isinstance(error, AttributeError) else f"{type(error).__name__}: {error}"
        raise NoToken(
            f"cannot sign with AWS credentials ({cause}); set AWS_PROFILE, or give this host a role"
        ) from None
    # It states 15 minutes, but dies with temporary credentials, which are renewed only shortly before they end.
    return Token(text, 60)
