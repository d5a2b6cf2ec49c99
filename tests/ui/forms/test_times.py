from datetime import time

import pytest

from railtwin.layout.templates import template
from railtwin.scenario.times import Times, Train
from railtwin_ui.forms.times import TimesDialog
from tests.scenario.helpers import reference
from tests.ui.gestures import click, key


@pytest.fixture
def dialog(opened):
    return opened(TimesDialog(Times(ship_delay_min=15), reference()))


def test_times_are_typed_by_the_clock_or_in_minutes(dialog, fill):
    fill(dialog.shift_start, "22:00")
    assert (dialog.ship_arrival.text(), dialog.ship_arrival.echo.text()) == ("22:15", "15 min")
    fill(dialog.cutoff, "00:30")
    fill(dialog.deadline, "90")
    assert dialog.deadline.echo.text() == "23:30"
    fill(dialog.divert_after, "1 h")
    fill(dialog.trains["T2"][0], "22:20")
    fill(dialog.trains["T2"][1], "23:10")
    click(dialog.ok)
    assert dialog.result() == dialog.DialogCode.Accepted
    assert dialog.times() == Times(15, 150, 90, 60, (Train("T2", 20, 70),), time(22))


def test_clock_times_stay_when_the_start_moves_and_become_minutes_when_it_goes(dialog, fill):
    fill(dialog.shift_start, "06:00")
    fill(dialog.shift_start, "05:30")
    assert (dialog.ship_arrival.text(), dialog.times().ship_delay_min) == ("06:15", 45)
    fill(dialog.shift_start, "")
    assert (dialog.ship_arrival.text(), dialog.times()) == ("45 min", Times(45))


def test_a_deadline_before_the_arrival_is_refused_by_name(dialog, fill):
    fill(dialog.trains["T3"][0], "40")
    fill(dialog.deadline, "30")
    assert "Train 'T3': Its deadline (30 min) is before its arrival" in dialog.status.text()
    key(dialog, "Return")
    assert dialog.isVisible() and not dialog.ok.isEnabled()
    fill(dialog.trains["T3"][1], "70")
    assert dialog.ok.isEnabled()


def test_a_clock_time_waits_for_the_start_of_the_shift(dialog, fill):
    fill(dialog.cutoff, "06:10")
    assert dialog.status.text().startswith("Cut-off: '06:10' is a clock time")
    assert dialog.cutoff.property("role") == "error"
    fill(dialog.shift_start, "six")
    assert dialog.status.text().startswith("Start of the shift")
    fill(dialog.shift_start, "06:00")
    assert dialog.ok.isEnabled() and dialog.times().ship_cutoff_min == 10
    assert "arrives after its cut-off" in dialog.status.text()


@pytest.mark.parametrize("start", [None, time(6)])
def test_what_is_not_edited_stays_exact(opened, start):
    times = Times(1 / 3, 0, 54.678, 0, (Train("T3", 7.123), Train("T1", 0, 9)), start)
    assert opened(TimesDialog(times, reference())).times() == times


def test_many_tracks_scroll(opened):
    dialog = opened(TimesDialog(Times(), template("vertical-shared", tracks=12)))
    assert len(dialog.trains) == 12
    assert dialog.height() <= dialog.screen().availableSize().height()


@pytest.mark.parametrize(
    ("typed", "read"),
    [("6", "06:00"), ("6.30", "06:30"), ("0600", "06:00"), ("630", "06:30"), ("22", "22:00")],
)
def test_the_start_needs_no_colon(dialog, fill, typed, read):
    fill(dialog.shift_start, typed)
    assert dialog.shift_start.text() == read
    assert dialog.times().shift_start == time.fromisoformat(read)
