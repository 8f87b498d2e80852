"""What can go wrong with a cluster, in one line that says what to do."""

import os
import ssl

from aiokafka import errors

from cellverdict.ledger.stores.store import LedgerError

_SEE = "see docs/operations/security.md for the permissions needed"
_ONLY_WHEN_STRICT = {78, *range(80, 95)}
"""OpenSSL's X509_V_ERR_ codes of the checks that VERIFY_X509_STRICT adds. A missing Authority Key Identifier is 85."""


class Problem(Exception):
    """May pass, or be fixed, while the service runs: it waits and tries again."""


class Unreachable(Problem):
    """No broker answers."""


class NotLetIn(Problem):
    """The broker and this client do not accept each other's credentials."""


class Denied(Problem):
    """A permission is missing."""


class NoToken(Unreachable, OSError):
    """An OSError, since aiokafka's background tasks die of anything else that a login raises."""


class TokenDenied(NotLetIn, NoToken):
    """Asking again will not help until a setting is changed."""


class Unsafe(Exception):
    """To go on could lose or double verdicts: the service stops."""


def distrust(error: ssl.SSLCertVerificationError, of: str, setting: str) -> str:
    """`setting` is the one that names the authorities."""
    if error.verify_code in _ONLY_WHEN_STRICT:
        return (
            f"the certificate of {of} fails the strict checks that Python makes from 3.13 on ({error.verify_message}); "
            "have it issued again, or set CELLVERDICT_SSL_STRICT=false, which still checks authority, dates and name"
        )
    return f"the certificate of {of} is not trusted ({error.verify_message}); check {setting}"


def in_words(failure: BaseException | str) -> str:
    """Why a connection was not made."""
    match failure:
        case ssl.SSLError():
            return f"TLS failed: {failure.reason}"
        case OSError(errno=int(number)) if number > 0:
            return os.strerror(number).lower()
    return str(failure)


def explained(error: BaseException, writing: str | None = None) -> str:
    if isinstance(error, Problem | Unsafe):
        return str(error)
    # aiokafka wraps what its background tasks raise.
    while type(error) is errors.KafkaError and error.__cause__:
        error = error.__cause__
    name = error.args[0] if error.args else ""
    match error:
        case errors.TopicAuthorizationFailedError():
            topics = name if isinstance(name, str) else ", ".join(sorted(name))
            return f"no permission to {'write to' if writing else 'read'} topic {topics}; {_SEE}"
        case errors.GroupAuthorizationFailedError():
            return f"no permission to use consumer group {name}; {_SEE}"
        case errors.TransactionalIdAuthorizationFailed():
            return f"no permission to use the transactional ids {str(name).rstrip('0123456789')}*; {_SEE}"
        case errors.ProducerFenced() | errors.InvalidProducerEpoch():
            return "fenced: another instance has the partition, or the transaction timed out"
        case errors.InvalidTransactionTimeout():
            return "the cluster allows no transaction of 30 s; raise transaction.max.timeout.ms to Kafka's default"
        case errors.NotEnoughReplicasError() | errors.NotEnoughReplicasAfterAppendError():
            of_topic = f" of topic {writing}" if writing else ""
            return f"too few replicas{of_topic} are in sync; start the brokers that are down"
        case errors.UnsupportedForMessageFormatError():
            return "the cluster refuses the format of a batch; set CELLVERDICT_COMPRESSION=gzip or none"
        case errors.InvalidProducerIdMapping():
            return "the transactional id expired while idle, and is being renewed"
        case errors.MessageSizeTooLargeError() | errors.RecordListTooLargeError():
            return f"topic {writing} rejects a batch as too large; raise its max.message.bytes to Kafka's default"
        case errors.CommitFailedError():
            return "the consumer group is rebalancing"
        case TimeoutError():
            return (
                "the cluster did not answer in time; `cellverdict doctor` looks for the cause, "
                "such as an advertised address that cannot be reached from here"
            )
        case LedgerError():
            return f"the cache cannot be used ({error}); CELLVERDICT_STATE_DIR needs room and write access"
    said = str(error) if type(error).__name__ in str(error) else f"{type(error).__name__}: {error}"
    return f"cannot write to topic {writing}: {said}" if writing else said


def is_expected(error: BaseException) -> bool:
    """Whether `explained` says all there is to say. Anything else is a defect, and its traceback is wanted."""
    return isinstance(error, Problem | Unsafe | errors.KafkaError | LedgerError | OSError)
