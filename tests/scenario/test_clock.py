from datetime import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railtwin.scenario.clock import format_time, parse_clock, parse_time
from tests.scenario.helpers import refusal

SIX, NIGHT = time(6), time(22)


@pytest.mark.parametrize(
    ("text", "start", "minutes"),
    [
        ("45", None, 45),
        ("12,5 min", None, 12.5),
        ("1 h 30", None, 90),
        ("1.5h", SIX, 90),
        ("6:45", SIX, 45),
        ("０６：４５", SIX, 45),
        ("06:45:30 Uhr", SIX, 45.5),
        ("1:15 pm", SIX, 435),
        ("01:30", NIGHT, 210),
        ("24:00", NIGHT, 120),
        ("05:00 +1", SIX, 1380),
    ],
)
def test_ways_to_type_a_time(text, start, minutes):
    assert parse_time(text, start) == minutes


@pytest.mark.parametrize(
    ("text", "start", "cause"),
    [
        ("06:45", None, "start of the shift is not given"),
        ("05:45", SIX, "before the shift starts at 06:00"),
        ("25:00", SIX, "No clock shows"),
        ("0645", SIX, "not a time"),
        ("06.45", SIX, "not a time"),
        ("1,000", SIX, "not a time"),
        ("-5", None, "not a time"),
        ("", None, "not a time"),
        ("999999", None, "too far ahead"),
    ],
)
def test_what_is_unclear_is_refused(text, start, cause):
    assert cause in str(refusal(parse_time, text, start))


def test_showing_times():
    assert [format_time(m) for m in (45, 45.54)] == ["45 min", "45.5 min"]
    assert [format_time(m, NIGHT) for m in (59.7, 130, 1500)] == ["23:00", "00:10", "23:00 +1"]
    assert parse_clock("6:00 PM") == time(18)
    assert "not a clock time" in str(refusal(parse_clock, "six"))


@given(st.integers(0, 100_000), st.integers(0, 23), st.integers(0, 59))
def test_a_shown_time_reads_back(minutes, hour, minute):
    start = time(hour, minute)
    assert parse_time(format_time(minutes, start), start) == minutes
