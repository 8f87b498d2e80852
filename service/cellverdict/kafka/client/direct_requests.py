"""Asks a broker directly. aiokafka's clients report a wrong password as "unable to bootstrap", and hide an outage."""

import asyncio
import ssl
from typing import Any, Self

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.admin import SaslAuthenticateRequest, SaslHandShakeRequest
from aiokafka.protocol.metadata import MetadataRequest

from cellverdict.kafka.problems import NotLetIn, Problem, Unreachable, distrust, in_words
from cellverdict.kafka.settings import Cluster

_ANSWER_SECONDS = 4


class Silent(Unreachable):
    """No connection was made, or nothing came back."""

    def __init__(self, where: str, cause: str) -> None:
        super().__init__(
            f"cannot reach {where} ({cause}); check CELLVERDICT_BOOTSTRAP_SERVERS, or run `cellverdict broker`"
        )
        self.cause = cause


def address_of(broker: dict[str, Any]) -> str:
    """Of a broker as the cluster advertises it."""
    host = broker["host"]
    return f"[{host}]:{broker['port']}" if ":" in host else f"{host}:{broker['port']}"


class Line:
    """One connection to `server`, or else to any bootstrap server, made again when it breaks."""

    def __init__(self, cluster: Cluster, server: str | None = None) -> None:
        self.cluster = cluster
        self._servers = [server] if server else cluster.servers
        self._where = f"Kafka at {server or cluster.bootstrap_servers}"
        self._connection: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._hang_up()

    def _hang_up(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    async def metadata(self, *topics: str) -> dict[str, Any]:
        """Creates no topic by asking. Raises Unreachable or NotLetIn."""
        return await self.ask(MetadataRequest(list(topics), allow_auto_topic_creation=False))

    async def ask(self, request: Any) -> dict[str, Any]:
        """The request may be sent more than once. Raises Unreachable or NotLetIn."""
        failures: list[Exception] = []
        # None stands for the connection that is open. If that has broken, it says nothing about the cluster.
        for server in self._servers if self._connection is None else [None, *self._servers]:
            token = await self.cluster.tokens.token() if server and self.cluster.tokens else None
            try:
                async with asyncio.timeout(_ANSWER_SECONDS):
                    if server:
                        await self._connect(server, token)
                    return dict((await self._connection.send(request)).to_object())
            except errors.IncompatibleBrokerVersion:
                raise
            except (OSError, errors.KafkaError) as failure:
                self._hang_up()
                if server:
                    failures.append(failure)
        problems = [self._problem(failure) for failure in failures]
        raise next((problem for problem in problems if isinstance(problem, NotLetIn)), problems[0])

    async def _connect(self, server: str, token: str | None) -> None:
        ((host, port, _),) = collect_hosts(server)
        options = self.cluster.client_options()
        del options["bootstrap_servers"], options["connections_max_idle_ms"]
        if token:
            options["security_protocol"] = self.cluster.security_protocol.removeprefix("SASL_")
        self._connection = await create_conn(host, port, **options)
        if token:
            await self._present(token)

    async def _present(self, token: str) -> None:
        """RFC 7628, 3.1. A broker says why it refuses a token in an answer that aiokafka takes for a welcome."""
        tokens = self.cluster.tokens
        assert tokens is not None
        if code := (await self._connection.send(SaslHandShakeRequest("OAUTHBEARER"))).error_code:
            raise errors.for_code(code)
        pairs = "".join(
            f"{name}={value}\1" for name, value in {"auth": f"Bearer {token}", **tokens.extensions()}.items()
        )
        answer = await self._connection.send(SaslAuthenticateRequest(f"n,,\1{pairs}\1".encode()))
        if answer.error_code or answer.sasl_auth_bytes:
            tokens.forget()
            said = answer.error_message if answer.error_code else answer.sasl_auth_bytes.decode(errors="replace")
            raise errors.SaslAuthenticationFailed((said or "").replace(token, "…"))

    def _problem(self, failure: Exception) -> Problem:
        cluster, where = self.cluster, self._where
        match failure:
            case ssl.SSLCertVerificationError():
                return NotLetIn(distrust(failure, where, "CELLVERDICT_SSL_CA_FILE"))
            case errors.UnsupportedSaslMechanismError() | errors.IllegalSaslStateError():
                return NotLetIn(
                    f"{where} does not take {cluster.sasl_mechanism} on this port; check CELLVERDICT_SASL_MECHANISM "
                    "and CELLVERDICT_SECURITY_PROTOCOL"
                )
            case errors.SaslAuthenticationFailed() if cluster.tokens:
                return NotLetIn(
                    f"{where} refused the token of {cluster.tokens.origin} ({failure.args[0]}); check that its "
                    "issuer, audience and scope are those that the broker expects, and this machine's clock"
                )
            case errors.SaslAuthenticationFailed():
                return NotLetIn(
                    f"{where} refused the login of {cluster.sasl_username} by {cluster.sasl_mechanism}; "
                    "check the user name and the password"
                )
            case TimeoutError():
                return Silent(where, f"no answer in {_ANSWER_SECONDS} s")
            case ssl.SSLError() | ConnectionResetError() | errors.KafkaError():
                certificate = " and the client's certificate" if cluster.tls else ""
                return Unreachable(
                    f"{where} closed the connection; if it is up, check CELLVERDICT_SECURITY_PROTOCOL "
                    f"(now {cluster.security_protocol}){certificate}"
                )
        return Silent(where, in_words(failure))
