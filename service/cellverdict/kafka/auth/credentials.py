"""The settings with which a client logs in and encrypts its connections."""

import ssl
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

SecurityProtocol = Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"]
SaslMechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "AWS_MSK_IAM"]


class SettingsError(ValueError):
    """Names the setting and the cause, and never holds a secret."""


@dataclass(frozen=True, kw_only=True)
class Credentials:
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
    oauth_token_url: str | None = None
    oauth_client_id: str | None = None
    oauth_client_secret: str | None = field(default=None, repr=False)
    oauth_urlencode: bool | None = None
    """None means yes (RFC 6749, 2.3.1). Some servers expect no, which is the default of Kafka's client."""
    oauth_scope: str | None = None
    oauth_ca_file: Path | None = None
    oauth_token_file: Path | None = field(default=None, repr=False)
    oauth_extensions: str | None = None
    aws_region: str | None = None

    def trusting(self, authorities: Path | None, setting: str) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=authorities)
        except OSError as error:
            raise SettingsError(f"{setting}: cannot load {authorities}: {error.strerror}") from None
        if self.ssl_strict is not None:
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if self.ssl_strict:
            context.verify_flags |= ssl.VERIFY_X509_STRICT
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
