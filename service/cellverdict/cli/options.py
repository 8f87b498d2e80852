"""Groups of options that several commands take."""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from cellverdict.cli.printing import fail
from cellverdict.kafka.settings import Cluster, Compression, SaslMechanism, SecurityProtocol, SettingsError

_TOKENS = "Kafka login by token"

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON Lines, for programs.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turns each parameter that is a dataclass into one option a field."""
    parameters = dict(inspect.signature(command).parameters)
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if dataclasses.is_dataclass(p.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        grouped = {
            name: group(**{field: values.pop(field) for field in fields[name]}) for name, group in groups.items()
        }
        command(**values, **grouped)

    flat = [p for name, p in parameters.items() if name not in groups] + [
        p for f in fields.values() for p in f.values()
    ]
    expanded.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in flat}
    return expanded


def setting(name: str, says: str, panel: str = "Kafka", **more: Any) -> Any:
    """An option that is also the environment variable CELLVERDICT_<name>."""
    return typer.Option(envvar=f"CELLVERDICT_{name}", help=says, rich_help_panel=panel, show_envvar=False, **more)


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
    bootstrap_servers: Annotated[str, setting("BOOTSTRAP_SERVERS", "Brokers to ask first.", metavar="HOST:PORT")] = (
        Cluster.bootstrap_servers
    )
    topic_prefix: Annotated[str, setting("TOPIC_PREFIX", "Names topics, groups and transactional ids.")] = (
        Cluster.topic_prefix
    )
    security_protocol: Annotated[
        SecurityProtocol,
        setting(
            "SECURITY_PROTOCOL", "PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL.", case_sensitive=False, metavar="NAME"
        ),
    ] = Cluster.security_protocol
    sasl_mechanism: Annotated[
        SaslMechanism,
        setting(
            "SASL_MECHANISM",
            "PLAIN, SCRAM-SHA-256, SCRAM-SHA-512, OAUTHBEARER or AWS_MSK_IAM.",
            case_sensitive=False,
            metavar="NAME",
        ),
    ] = Cluster.sasl_mechanism
    sasl_username: Annotated[str | None, setting("SASL_USERNAME", "The user to log in as.")] = None
    sasl_password_file: Annotated[
        Path | None, setting("SASL_PASSWORD_FILE", "Holds the password; or set CELLVERDICT_SASL_PASSWORD.")
    ] = None
    ssl_ca_file: Annotated[Path | None, setting("SSL_CA_FILE", "Authorities to trust (PEM), if not the system's.")] = (
        None
    )
    ssl_cert_file: Annotated[Path | None, setting("SSL_CERT_FILE", "The client's certificate (PEM).")] = None
    ssl_key_file: Annotated[Path | None, setting("SSL_KEY_FILE", "Its private key (PEM).")] = None
    ssl_key_password_file: Annotated[
        Path | None, setting("SSL_KEY_PASSWORD_FILE", "Holds the key's password; or set CELLVERDICT_SSL_KEY_PASSWORD.")
    ] = None
    ssl_strict: Annotated[
        bool | None, setting("SSL_STRICT", "Refuse certificates that break RFC 5280, as Python does from 3.13 on.")
    ] = None
    compression: Annotated[
        Compression,
        setting(
            "COMPRESSION", "Of what is sent: zstd, gzip, lz4, snappy or none.", case_sensitive=False, metavar="NAME"
        ),
    ] = Cluster.compression
    oauth_token_url: Annotated[
        str | None, setting("OAUTH_TOKEN_URL", "Gives tokens for client credentials.", _TOKENS, metavar="URL")
    ] = None
    oauth_client_id: Annotated[str | None, setting("OAUTH_CLIENT_ID", "The client to log in as.", _TOKENS)] = None
    oauth_client_secret_file: Annotated[
        Path | None,
        setting("OAUTH_CLIENT_SECRET_FILE", "Holds its secret; or set CELLVERDICT_OAUTH_CLIENT_SECRET.", _TOKENS),
    ] = None
    oauth_scope: Annotated[str | None, setting("OAUTH_SCOPE", "The scope to ask for.", _TOKENS)] = None
    oauth_ca_file: Annotated[
        Path | None, setting("OAUTH_CA_FILE", "The token server's authorities (PEM), if not the system's.", _TOKENS)
    ] = None
    oauth_token_file: Annotated[
        Path | None, setting("OAUTH_TOKEN_FILE", "Holds a token that another program keeps fresh.", _TOKENS)
    ] = None
    oauth_extensions: Annotated[
        str | None, setting("OAUTH_EXTENSIONS", "Sent with the token.", _TOKENS, metavar="NAME=VALUE,…")
    ] = None
    aws_region: Annotated[
        str | None, setting("AWS_REGION", "For AWS_MSK_IAM, if the brokers' names do not say it.", _TOKENS)
    ] = None

    def cluster(self) -> Cluster:
        """Exits with 2 if the settings do not fit together."""
        values = dataclasses.asdict(self)
        try:
            for name in ("sasl_password", "ssl_key_password", "oauth_client_secret"):
                values[name] = _secret(name.upper(), values.pop(f"{name}_file"))
            return Cluster(**values)
        except SettingsError as error:
            fail(str(error), 2)


Partitions = Annotated[int, setting("PARTITIONS", "For new topics; fixed once the journal holds data.", min=1, max=256)]
Replicas = Annotated[
    int | None, setting("REPLICAS", "For new topics; by default 3, or as many as there are brokers.", min=1, max=32767)
]
Families = Annotated[list[str] | None, typer.Option(help="Only this family. May be repeated.")]
