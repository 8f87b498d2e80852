import pytest
from aiokafka import TopicPartition

from cellverdict.kafka.admin.removed_input import Removed, gaps_in, note_of, with_gap

PLACE = TopicPartition("p.results", 3)
NOW = 1_800_000_000


def test_a_gap_that_goes_on_from_the_last_is_one_with_it():
    gaps = with_gap([Removed(*PLACE, 0, 4, NOW)], Removed(*PLACE, 5, 9, NOW + 1))
    assert gaps == [Removed(*PLACE, 0, 9, NOW + 1)]
    assert "offsets 0 to 9 of p.results, partition 3" in str(gaps[0])
    assert "2027-01-15 08:00 UTC" in str(gaps[0])


def test_any_number_of_gaps_fits_an_offsets_note_and_none_is_forgotten():
    gaps, far = [], 2**62
    for first in range(far, far + 1000, 10):
        gaps = with_gap(gaps, Removed(*PLACE, first, first + 4, NOW))
    assert len(note_of(gaps)) <= 4096
    assert gaps_in(PLACE, note_of(gaps)) == gaps
    # The oldest 61 of the 100 have become one.
    assert [(gap.first - far, gap.last - far) for gap in gaps] == [
        (0, 604),
        *((n, n + 4) for n in range(610, 1000, 10)),
    ]


@pytest.mark.parametrize("note", ["", "reset by hand", "[]", '{"removed":[[1]]}', '{"removed":[[1,2,null]]}'])
def test_another_tools_note_names_no_gap(note):
    assert gaps_in(PLACE, note) == []
