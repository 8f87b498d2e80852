"""A drive's fields."""

import json

import pytest

from cellverdict.messages.inputs.drive import read_speed
from cellverdict.messages.parsing.files import json_pieces
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from tests.made_up import encoded, result
from tests.made_up_drives import traced


def speeds_of(speeds):
    return read_message(encoded(result(drive={"speeds_km_h": speeds}))).content["drive"]["speeds_km_h"]


def test_a_list_of_usual_speeds_gets_the_normal_form_of_each():
    places = ["", *(f".{n:0{width}}" for width in (1, 2, 3) for n in range(10**width))]
    speeds = [whole + rest for whole in ("-0", "0", "7", "10", "100", "199") for rest in places]
    assert speeds_of(speeds) == [read_speed(speed) for speed in speeds]


def test_any_other_spelling_of_a_number_is_read_too():
    assert speeds_of([-1, 200, " 1.50 ", "1e2", "+.5", "07", "1.230000"]) == [
        "-1",
        "200",
        "1.5",
        "100",
        "0.5",
        "7",
        "1.23",
    ]


def refusal(message):
    with pytest.raises(Refusal) as caught:
        read_message(encoded(message))
    return caught.value.message


@pytest.mark.parametrize(
    ("speed", "said"),
    [
        (200.001, "must be from -1 to 200 km/h"),
        (-1.001, "must be from -1 to 200 km/h"),
        (1.2345, "more than 3 places"),
        (1e-7, "more than 3 places"),
        ("1,5", "has a comma"),
        ("", "not a number"),
        (None, "must be a number"),
        (True, "a boolean"),
        (float("nan"), "not a finite number"),
    ],
)
def test_a_bad_speed_is_named_by_its_time(speed, said):
    message = refusal(result(drive={"speeds_km_h": [*[0] * 15, speed, 0]}))
    assert "drive.speeds_km_h: the speed at 1.5 s (item 15)" in message
    assert said in message


@pytest.mark.parametrize("spans", [[10, 20], [[20, 10]], [[-1, 5]], [[1, 2, 3]], [["a", 2]], "10-20"])
def test_a_span_runs_forwards_from_one_second_to_another(spans):
    assert "drive.full_throttle_s" in refusal(result(drive={"speeds_km_h": [0], "full_throttle_s": spans}))


@pytest.mark.parametrize(
    ("field", "said"),
    [
        ("target_distance_km", "follows from the drive's target"),
        ("co2_before_rcb_g_km", "cannot stand beside co2_as_driven_g_km"),
        ("co2_g_km", "cannot stand beside bags or co2_as_driven_g_km"),
    ],
)
def test_nothing_is_given_or_corrected_twice(field, said):
    message = refusal(traced([0], phase={field: 3}))
    assert f"phases.low.{field}" in message
    assert said in message


def test_a_trace_in_an_indented_file_is_not_too_large():
    message = traced()
    indented = json.dumps(message, indent=4).encode()
    assert len(indented) > 256 * 1024
    ((_, piece),) = json_pieces(indented.splitlines(keepends=True))
    assert read_message(piece) == read_message(encoded(message))
