"""Where the cluster is, how to be let in, and what the topics are called."""

import re
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from cellverdict.kafka.auth.credentials import Credentials, SaslMechanism, SecurityProtocol, SettingsError

if TYPE_CHECKING:
    from cellverdict.kafka.auth.tokens import Tokens

__all__ = ["Cluster", "Compression", "Role", "SaslMechanism", "SecurityProtocol", "SettingsError"]

Role = Literal["service", "cell", "factory", "engineer", "subscriber"]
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


@dataclass(frozen=True)
class Cluster(Credentials):
    """Raises SettingsError."""

    bootstrap_servers: str = "127.0.0.1:9092"
    topic_prefix: str = "emissions"
    compression: Compression = "zstd"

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
        # Imported here because it loads aiokafka, which most commands do not need.
        from cellverdict.kafka.auth.token_sources import tokens_for

        return tokens_for(self, self.bootstrap_servers)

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
