"""Restores a backup that was taken while the service ran, and holds the copy to the promises."""

from collections import Counter

from cellverdict.messages.kinds import INPUT_TOPICS, OUTPUT_TOPICS
from tests.faults.audit import audit
from tests.made_up import encoded


def compare_restored(lab, copy, file, sent, published):
    """`sent` is all that `lab` ever got; the first `published` were acknowledged before the backup began.

    Returns how many outputs were restored.
    """
    copy.run("restore", file)
    restored = 0
    for topic in OUTPUT_TOPICS:
        original = {(r.partition(), r.key(), r.value(), r.timestamp()) for r in lab.read(topic)}
        for r in copy.read(topic):
            assert (r.partition(), r.key(), r.value(), r.timestamp()) in original, f"changed: {r.key()}"
            restored += 1

    inputs = [record.value() for topic in INPUT_TOPICS for record in copy.read(topic)]
    assert not Counter(map(encoded, sent[:published])) - Counter(inputs), "the backup lacks published input"
    # An output too many in the file is now issued twice, and one too few breaks its chain or is never issued.
    service, messages = copy.serve(keep_outputs=False).ready(), {encoded(message): message for message in sent}
    copy.send(*(later := sent[published:][:100]))
    audit(copy, [messages[payload] for payload in inputs] + later)
    assert service.stop() == 0
    return restored
