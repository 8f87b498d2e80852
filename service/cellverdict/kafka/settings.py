"""Where the cluster is, how to be let in, and what the topics are called."""

import re
import ssl
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from cellverdict.kafka.auth.tokens import Tokens

SecurityProtocol = Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"]
SaslMechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "AWS_MSK_IAM"]
Role = Literal["service", "cell", "engineer", "subscriber"]
Compression = Literal["zstd", "gzip", "lz4", "snappy", "none"]

_SERVER = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(:(?P<port>[0-9]{1,5}))?")
_IDLE_MS = 180_000
"""Azure drops a connection that has been idle for four minutes, and tells neither end."""
_LOGIN_SETTINGS = {
    "sasl_": ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"),
    "oauth_": ("OAUTHBEARER",),
    "aws_": ("AWS_MSK_IAM",),
}
"""How the settings begin that belong to some mechanisms only."""


class SettingsError(ValueError):
    """Names the setting and the cause, and never holds a secret."""


@dataclass(frozen=True)
class Cluster:
    """Raises SettingsError."""

    bootstrap_servers: str = "127.0.0.1:9092"
    topic_prefix: str = "emissions"
    security_protocol: SecurityProtocol = "PLAINTEXT"
    sasl_mechanism: SaslMechanism = "SCRAM-SHA-512"
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    ssl_ca_file: Path | None = None
    ssl_cert_file: Path | None = None
    ssl_key_file: Path | None = None
    ssl_key_password: str | None = field(default=None, repr=False)
    ssl_strict: bool | None = None
    """None leaves it to Python, which is strict from 3.13 on."""
    compression: Compression = "zstd"
    oauth_token_url: str | None = None
    oauth_client_id: str | None = None
    oauth_client_secret: str | None = field(default=None, repr=False)
    oauth_scope: str | None = None
    oauth_ca_file: Path | None = None
    oauth_token_file: Path | None = field(default=None, repr=False)
    oauth_extensions: str | None = None
    aws_region: str | None = None

    def __post_init__(self) -> None:
        if not all((match := _SERVER.fullmatch(s)) and int(match["port"] or 0) < 65536 for s in self.servers):
            # The value is not repeated: a URL pasted here may hold a password.
            raise SettingsError("CELLVERDICT_BOOTSTRAP_SERVERS must be host:port, or several with commas between")
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", self.topic_prefix):
            raise SettingsError(
                "CELLVERDICT_TOPIC_PREFIX must have 1 to 200 letters, digits, dots, hyphens or underscores"
            )
        self._check_login()
        if self.tls is None and (self.ssl_ca_file or self.ssl_cert_file or self.ssl_key_file):
            raise SettingsError("TLS files need CELLVERDICT_SECURITY_PROTOCOL=SSL or SASL_SSL")

    def _check_login(self) -> None:
        uses_sasl = self.security_protocol.startswith("SASL")
        by_password = self.sasl_mechanism in _LOGIN_SETTINGS["sasl_"]
        given = [
            (f.name, mechanisms)
            for f in fields(self)
            for start, mechanisms in _LOGIN_SETTINGS.items()
            if f.name.startswith(start) and f.name != "sasl_mechanism" and getattr(self, f.name)
        ]
        if not uses_sasl and (given or not by_password):
            raise SettingsError("SASL credentials need CELLVERDICT_SECURITY_PROTOCOL=SASL_SSL or SASL_PLAINTEXT")
        for name, mechanisms in given:
            if self.sasl_mechanism not in mechanisms:
                raise SettingsError(
                    f"CELLVERDICT_{name.upper()} needs CELLVERDICT_SASL_MECHANISM={' or '.join(mechanisms)}, "
                    f"not {self.sasl_mechanism}"
                )
        if uses_sasl and self.tokens is None and not (self.sasl_username and self.sasl_password):
            raise SettingsError(
                f"{self.security_protocol} needs CELLVERDICT_SASL_USERNAME, and CELLVERDICT_SASL_PASSWORD "
                "or CELLVERDICT_SASL_PASSWORD_FILE"
            )

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.bootstrap_servers.split(",")]

    def name(self, suffix: str) -> str:
        """Of a topic, a consumer group or a transactional id."""
        return f"{self.topic_prefix}.{suffix}"

    @cached_property
    def tokens(self) -> "Tokens | None":
        """Shared by all clients. None unless the login is by token."""
        if self.sasl_mechanism in _LOGIN_SETTINGS["sasl_"]:
            return None
        from cellverdict.kafka.auth.token_sources import tokens_for

        return tokens_for(self)

    def trusting(self, authorities: Path | None, setting: str) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=authorities)
        except OSError as error:
            raise SettingsError(f"{setting}: cannot load {authorities}: {error.strerror}") from None
        if self.ssl_strict is not None:
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
            context.verify_flags |= ssl.VERIFY_X509_STRICT * self.ssl_strict
        return context

    @cached_property
    def tls(self) -> ssl.SSLContext | None:
        if not self.security_protocol.endswith("SSL"):
            return None
        context = self.trusting(self.ssl_ca_file, "CELLVERDICT_SSL_CA_FILE")
        if self.ssl_key_file and not self.ssl_cert_file:
            raise SettingsError("CELLVERDICT_SSL_KEY_FILE needs CELLVERDICT_SSL_CERT_FILE")
        if self.ssl_cert_file:
            try:
                # With no password at all, OpenSSL would stop and ask for one on the terminal.
                context.load_cert_chain(self.ssl_cert_file, self.ssl_key_file, self.ssl_key_password or "")
            except OSError as error:
                cause = (
                    "not PEM, not a pair, or a wrong key password"
                    if isinstance(error, ssl.SSLError)
                    else error.strerror
                )
                raise SettingsError(
                    f"cannot load CELLVERDICT_SSL_CERT_FILE and CELLVERDICT_SSL_KEY_FILE: {cause}"
                ) from None
        return context

    def client_options(self) -> dict[str, Any]:
        """What every aiokafka client is built with."""
        return {
            "bootstrap_servers": self.servers,
            "client_id": "cellverdict",
            "security_protocol": self.security_protocol,
            "ssl_context": self.tls,
            "connections_max_idle_ms": _IDLE_MS,
            "sasl_mechanism": "OAUTHBEARER" if self.tokens else self.sasl_mechanism,
            "sasl_oauth_token_provider": self.tokens,
            "sasl_plain_username": self.sasl_username,
            "sasl_plain_password": self.sasl_password,
        }
