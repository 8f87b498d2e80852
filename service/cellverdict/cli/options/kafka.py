"""Where the cluster is, and how to log in."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cellverdict.cli.folders import index_parent
from cellverdict.cli.options.general import setting
from cellverdict.cli.printing import Terminal, warn
from cellverdict.kafka.auth.credentials import SaslMechanism, SecurityProtocol, SettingsError
from cellverdict.kafka.settings import Cluster, Compression
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.site import Site

_KAFKA = "Kafka"

StateDir = Annotated[
    Path | None,
    setting(
        "STATE_DIR",
        "DIR",
        "The folder of the index, which may be deleted at any time. Default: the user's cache folder.",
        _KAFKA,
        rare=True,
    ),
]
Partitions = Annotated[
    int,
    setting(
        "PARTITIONS", "N", "Partitions of each new topic. Fixed once the journal holds data.", _KAFKA, min=1, max=256
    ),
]
Replicas = Annotated[
    int | None,
    setting(
        "REPLICAS", "N", "Replicas of each new topic. Default: one for each broker, up to 3.", _KAFKA, min=1, max=32767
    ),
]


def _login(name: str, metavar: str | None, says: str, **more: Any) -> Any:
    return setting(name, metavar, says, "Kafka login and TLS", rare=True, **more)


def _secret(name: str, file: Path | None) -> str | None:
    """From its file or from the environment. It has no flag: any user of a machine can read a command line."""
    if file is None:
        return os.environ.get(f"CELLVERDICT_{name}")
    try:
        return file.read_text("utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        # Neither the path nor the bytes are shown: the secret itself is often given where its file was meant.
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise SettingsError(f"CELLVERDICT_{name}_FILE: cannot read the file: {cause}") from None


@dataclass(frozen=True)
class KafkaOptions:
    lab: Annotated[Path | None, setting("LAB", "DIR", "Use the lab that `cellverdict start DIR` runs.", _KAFKA)] = None
    bootstrap_servers: Annotated[
        str,
        setting(
            "BOOTSTRAP_SERVERS", "HOST:PORT", "The address of a broker, or of several with commas between.", _KAFKA
        ),
    ] = Cluster.bootstrap_servers
    topic_prefix: Annotated[
        str, setting("TOPIC_PREFIX", "NAME", "The names of all topics and consumer groups begin with it.", _KAFKA)
    ] = Cluster.topic_prefix
    compression: Annotated[
        Compression,
        setting(
            "COMPRESSION",
            "NAME",
            "How messages are compressed: zstd, gzip, lz4, snappy or none.",
            _KAFKA,
            rare=True,
            case_sensitive=False,
        ),
    ] = Cluster.compression
    security_protocol: Annotated[
        SecurityProtocol,
        _login("SECURITY_PROTOCOL", "NAME", "PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL.", case_sensitive=False),
    ] = Cluster.security_protocol
    sasl_mechanism: Annotated[
        SaslMechanism,
        _login(
            "SASL_MECHANISM",
            "NAME",
            "PLAIN, SCRAM-SHA-256, SCRAM-SHA-512, OAUTHBEARER or AWS_MSK_IAM.",
            case_sensitive=False,
        ),
    ] = Cluster.sasl_mechanism
    sasl_username: Annotated[str | None, _login("SASL_USERNAME", "NAME", "The user to log in as.")] = None
    sasl_password_file: Annotated[
        Path | None,
        _login("SASL_PASSWORD_FILE", "FILE", "The file with the password. Or set CELLVERDICT_SASL_PASSWORD."),
    ] = None
    ssl_ca_file: Annotated[
        Path | None, _login("SSL_CA_FILE", "FILE", "The certificate authorities to trust (PEM), if not the system's.")
    ] = None
    ssl_cert_file: Annotated[Path | None, _login("SSL_CERT_FILE", "FILE", "The client's certificate (PEM).")] = None
    ssl_key_file: Annotated[
        Path | None, _login("SSL_KEY_FILE", "FILE", "The private key of that certificate (PEM).")
    ] = None
    ssl_key_password_file: Annotated[
        Path | None,
        _login(
            "SSL_KEY_PASSWORD_FILE", "FILE", "The file with the key's password. Or set CELLVERDICT_SSL_KEY_PASSWORD."
        ),
    ] = None
    ssl_strict: Annotated[
        bool | None, _login("SSL_STRICT", None, "Refuse certificates that break RFC 5280, as Python does from 3.13 on.")
    ] = None
    oauth_token_url: Annotated[
        str | None, _login("OAUTH_TOKEN_URL", "URL", "The OAuth server that gives tokens for a client id and secret.")
    ] = None
    oauth_client_id: Annotated[str | None, _login("OAUTH_CLIENT_ID", "ID", "The OAuth client to log in as.")] = None
    oauth_client_secret_file: Annotated[
        Path | None,
        _login(
            "OAUTH_CLIENT_SECRET_FILE",
            "FILE",
            "The file with the client's secret. Or set CELLVERDICT_OAUTH_CLIENT_SECRET.",
        ),
    ] = None
    oauth_urlencode: Annotated[
        bool | None, _login("OAUTH_URLENCODE", None, "Percent-encode the client's id and secret. Default: yes.")
    ] = None
    oauth_scope: Annotated[str | None, _login("OAUTH_SCOPE", "SCOPE", "The OAuth scope to ask for.")] = None
    oauth_ca_file: Annotated[
        Path | None, _login("OAUTH_CA_FILE", "FILE", "The authorities of the OAuth server (PEM), if not the system's.")
    ] = None
    oauth_token_file: Annotated[
        Path | None, _login("OAUTH_TOKEN_FILE", "FILE", "A file with a token, which another program renews.")
    ] = None
    oauth_extensions: Annotated[
        str | None, _login("OAUTH_EXTENSIONS", "NAME=VALUE,...", "SASL extensions to send with the token.")
    ] = None
    aws_region: Annotated[
        str | None, _login("AWS_REGION", "NAME", "The region for AWS_MSK_IAM, if the brokers' names do not hold it.")
    ] = None

    def cluster(self) -> Cluster:
        """Raises WrongCall if the settings do not fit together."""
        values = dataclasses.asdict(self)
        try:
            if folder := values.pop("lab"):
                return self._cluster_of_lab(folder)
            for name in ("sasl_password", "ssl_key_password", "oauth_client_secret"):
                values[name] = _secret(name.upper(), values.pop(f"{name}_file"))
            return Cluster(**values)
        except SettingsError as error:
            raise WrongCall(str(error)) from None

    def _cluster_of_lab(self, folder: Path) -> Cluster:
        """It has no login. Raises Failed if the lab does not run."""
        from cellverdict.lab.folder import LabFolder

        running = LabFolder(folder).running()
        if self.bootstrap_servers not in (Cluster.bootstrap_servers, running["bootstrap_servers"]):
            raise WrongCall(
                "CELLVERDICT_LAB (--lab) and CELLVERDICT_BOOTSTRAP_SERVERS name two clusters; give only one"
            )
        for trouble in running["troubles"]:
            warn(f"in this lab, {trouble}")
        prefix = running["topic_prefix"] if self.topic_prefix == Cluster.topic_prefix else self.topic_prefix
        return Cluster(
            bootstrap_servers=running["bootstrap_servers"], topic_prefix=prefix, compression=self.compression
        )

    def site(self, state_dir: Path | None = None) -> Site:
        """For a command that talks to a person, and keeps no log."""
        import logging

        logging.disable()  # aiokafka reports every retry
        return Site(self.cluster(), Terminal(), index_parent(state_dir))
