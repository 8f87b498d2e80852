"""Asks a broker directly. aiokafka's clients report a wrong password as "unable to bootstrap", and hide an outage."""

import asyncio
import os
import ssl
from typing import Any, Self

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from cellverdict.kafka.problems import NotLetIn, Problem, Unreachable
from cellverdict.kafka.settings import Cluster

_ANSWER_SECONDS = 4


class Line:
    """One connection to any bootstrap server, made again when it breaks."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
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
        failures: list[Exception] = []
        for server in [None] * (self._connection is not None) + self._cluster.servers:
            try:
                async with asyncio.timeout(_ANSWER_SECONDS):
                    self._connection = self._connection or await self._connect(server)
                    answer = await self._connection.send(MetadataRequest(list(topics), allow_auto_topic_creation=False))
                    return dict(answer.to_object())
            except (OSError, errors.KafkaError) as failure:
                self._hang_up()
                failures += [failure] * (server is not None)
        problems = [self._problem(failure) for failure in failures]
        raise next((problem for problem in problems if isinstance(problem, NotLetIn)), problems[0])

    async def _connect(self, server: str | None) -> Any:
        ((host, port, _),) = collect_hosts(server)
        options = self._cluster.client_options()
        del options["bootstrap_servers"]
        return await create_conn(host, port, **options)

    def _problem(self, failure: Exception) -> Problem:
        cluster = self._cluster
        where = f"Kafka at {cluster.bootstrap_servers}"
        match failure:
            case ssl.SSLCertVerificationError():
                return NotLetIn(
                    f"the certificate of {where} is not trusted ({failure.verify_message}); "
                    "check CELLVERDICT_SSL_CA_FILE"
                )
            case errors.UnsupportedSaslMechanismError() | errors.IllegalSaslStateError():
                return NotLetIn(
                    f"{where} does not take {cluster.sasl_mechanism} on this port; check CELLVERDICT_SASL_MECHANISM "
                    "and CELLVERDICT_SECURITY_PROTOCOL"
                )
            case errors.SaslAuthenticationFailed():
                return NotLetIn(
                    f"{where} refused the login of {cluster.sasl_username} by {cluster.sasl_mechanism}; "
                    "check the user name and the password"
                )
            case TimeoutError():
                cause = f"no answer in {_ANSWER_SECONDS} s"
            case ssl.SSLError() | ConnectionResetError() | errors.KafkaError():
                certificate = " and the client's certificate" if cluster.tls else ""
                return Unreachable(
                    f"{where} closed the connection; if it is up, check CELLVERDICT_SECURITY_PROTOCOL "
                    f"(now {cluster.security_protocol}){certificate}"
                )
            case OSError(errno=int(number)) if number > 0:
                cause = os.strerror(number).lower()
            case _:
                cause = str(failure)
        return Unreachable(
            f"cannot reach {where} ({cause}); check CELLVERDICT_BOOTSTRAP_SERVERS, or run `cellverdict broker`"
        )
