"""An OAuth server on loopback that knows one client, and signs tokens that a real broker verifies."""

import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

CLIENT, SECRET, AUDIENCE = "admin", "s3cret: of+the client%", "kafka"
_KEY = rsa.generate_private_key(65537, 2048)


def _text(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def key_set():
    """What the broker trusts, as JWKS."""
    modulus = _text(_KEY.public_key().public_numbers().n.to_bytes(256))
    return json.dumps({"keys": [{"kty": "RSA", "kid": "1", "alg": "RS256", "n": modulus, "e": "AQAB"}]})


def signed_token(seconds=600, audience=AUDIENCE):
    now = int(time.time())
    claims = {"sub": CLIENT, "aud": audience, "iss": "tests", "iat": now - 60, "exp": now + seconds + 1}
    signed = ".".join(_text(json.dumps(part).encode()) for part in ({"alg": "RS256", "kid": "1"}, claims))
    return f"{signed}.{_text(_KEY.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256()))}"


class TokenServer(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self.server_port}/token"
        self.seconds = 600
        self.decodes = True
        """Whether it takes the login as percent-encoded."""
        self.answer = None
        """A status, headers and a body to give, whatever is asked."""
        self.requests = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def settings(self):
        return {"oauth_token_url": self.url, "oauth_client_id": CLIENT, "oauth_client_secret": SECRET}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
        self.server.requests.append(form)
        status, headers, body = self.server.answer or self._grant(form)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    do_GET = do_POST

    def _grant(self, form):
        login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode().split(":", 1)
        if (
            list(map(unquote if self.server.decodes else str, login)) != [CLIENT, SECRET]
            or form["grant_type"] != "client_credentials"
        ):
            return 401, {}, json.dumps({"error": "invalid_client", "error_description": f"{login} is unknown"})
        token = signed_token(self.server.seconds, form.get("scope", AUDIENCE))
        return 200, {}, json.dumps({"access_token": token, "token_type": "Bearer", "expires_in": self.server.seconds})

    def log_message(self, *_):
        pass
