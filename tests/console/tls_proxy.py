"""A proxy that ends TLS in front of a console, and gives each request the console's own address as its Host."""

import ssl
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import trustme


class _Forwarding(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {name: value for name, value in self.headers.items() if name.lower() != "host"}
        with suppress(OSError), closing(HTTPConnection(self.server.console.base.removeprefix("http://"))) as console:
            console.request(self.command, self.path, body, headers)
            answer = console.getresponse()
            self.send_response_only(answer.status)
            for name, value in answer.getheaders():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(answer.read())

    do_POST = do_GET


class _Proxy(ThreadingHTTPServer):
    def handle_error(self, *_):
        """A browser drops connections that it opened in advance."""


@contextmanager
def tls_proxy(console):
    """Yields the server, whose `console` may be changed. Its `base` is the address for a browser."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    with _Proxy(("127.0.0.1", 0), _Forwarding) as proxy:
        proxy.socket = context.wrap_socket(proxy.socket, server_side=True, do_handshake_on_connect=False)
        proxy.console, proxy.base = console, f"https://127.0.0.1:{proxy.server_port}"
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
