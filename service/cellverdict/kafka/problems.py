"""What can go wrong with a cluster, in one line that says what to do."""

from aiokafka import errors

from cellverdict.ledger.store import LedgerError

_SEE = "see docs/security.md for the permissions needed"


class Problem(Exception):
    """May pass, or be mended, while the service runs: it waits and tries again."""


class Unreachable(Problem):
    """No broker answers."""


class NotLetIn(Problem):
    """The broker and this client do not accept each other's credentials."""


class Unsafe(Exception):
    """To go on could lose or double verdicts: the service stops."""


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
        case errors.InvalidProducerIdMapping():
            return "the transactional id expired while idle, and is being renewed"
        case errors.MessageSizeTooLargeError() | errors.RecordListTooLargeError():
            return f"topic {writing} rejects a batch as too large; raise its max.message.bytes to Kafka's default"
        case errors.CommitFailedError():
            return "the consumer group is rebalancing"
        case TimeoutError():
            return "the cluster did not answer in time"
        case LedgerError():
            return f"the cache cannot be used ({error}); CELLVERDICT_STATE_DIR needs room and write access"
    said = str(error) if type(error).__name__ in str(error) else f"{type(error).__name__}: {error}"
    return f"cannot write to topic {writing}: {said}" if writing else said


def is_expected(error: BaseException) -> bool:
    """Whether `explained` says all there is to say. Anything else is a defect, and its traceback is wanted."""
    return isinstance(error, Problem | Unsafe | errors.KafkaError | LedgerError | OSError)
