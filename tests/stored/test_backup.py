"""A backup in format 1. It holds the site that release 0.2.0 left in the middle of a factor correction."""

from tests.backup.sites import command, judged_and_stopped
from tests.stored.saved import HERE, assert_sound, messages_in, stored

FILE, SITE = HERE / "backup-1" / "lab.backup", HERE / "format-2-site"


def test_it_is_verified_and_explained_with_no_broker():
    count = len(stored(SITE, "verdicts"))
    assert f"Checked {count} verdicts: every figure, id and chain holds" in command(None, "verify", FILE)
    assert "half-way-1" in command(None, "explain", "corrected", "half-way-1", "--from", FILE)


def test_it_is_restored_and_the_service_goes_on(lab):
    command(lab, "restore", FILE)
    old = stored(SITE, "verdicts")
    assert [record.value().decode() for record in lab.read("verdicts")] == [record["value"] for record in old]
    judged_and_stopped(lab)
    new = lab.outputs()[len(old) :]
    assert_sound(new, after=messages_in(SITE, "verdicts"))
    # Release 0.2.0 had issued 32 of the 80 tests again.
    assert sum(verdict["previous_outcome"] == "pass" and "test_id" in verdict for verdict in new) == 48
    assert (new[-1]["test_id"], len(lab.outputs("dead-letters"))) == ("not yet judged", 3)
