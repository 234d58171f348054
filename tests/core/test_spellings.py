from datetime import datetime, timedelta

import pytest

from subscalp.core.number_spelling import number_in
from subscalp.core.text import decode_text
from subscalp.core.time_spelling import clock_reading, read_moment, time_of_day


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", ["Drug,Dose\nA,5 µg", "[Channel Infos]\nCh1=F7,,0.1,µV\n", "Stärke;½ Stück"])
def test_short_texts_are_decoded(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize("text", ["14:05", "14.05", "14h05", "2:05 p.m.", "2.05pm", "14:5:0", " 14:05:00,0"])
def test_a_time_of_day(text):
    assert time_of_day(text) == timedelta(hours=14, minutes=5)


def test_hundredths_of_a_second_are_no_seconds():
    assert clock_reading("1:30.25").elapsed_s == 90.25


@pytest.mark.parametrize("text", ["2024-03-05 14:00", "5 March 2024 at 2pm", "05MAR2024:14:00:00"])
def test_a_moment(text):
    assert read_moment(text) == datetime(2024, 3, 5, 14)


def test_the_order_of_day_and_month_is_never_guessed():
    with pytest.raises(ValueError, match="2 January 2024 or 1 February 2024"):
        read_moment("01/02/2024")
    assert read_moment("01/02/2024", "dmy") == datetime(2024, 2, 1)
    assert read_moment("13.02.2024") == datetime(2024, 2, 13)


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,234", "", 1.234),
        ("1,234", ".", 1234),
        ("1.234,5", "", 1234.5),
        ("nan", "", None),
        ("9e999", "", None),
    ],
)
def test_a_number(text, mark, value):
    assert number_in(text, mark) == value
