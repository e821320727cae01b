from fractions import Fraction

import pytest

from desalt.filters.errors import InputError
from desalt.stream.options import parse_encoder_options, parse_rate, parse_seconds, parse_size


def test_values_as_people_write_them():
    times = [parse_seconds("--start", text) for text in ("90", "1:30", "1:00:01.5", ".5")]
    assert times == [90, 90, 3601.5, 0.5]
    assert parse_size("1280X720") == (1280, 720)
    assert parse_rate("30000/1001") == Fraction(30000, 1001)
    assert parse_encoder_options(("x264-params=a=1:b=2",)) == {"x264-params": "a=1:b=2"}


@pytest.mark.parametrize("text", ["", "0", "-1", "nan", "inf", "1:2:3:4", "1/0", "0x5", "9" * 400])
def test_nonsense_is_refused_by_the_name_of_its_flag(text):
    for flag, parse in {
        "--duration": lambda text: parse_seconds("--duration", text),
        "--size": parse_size,
        "--rate": parse_rate,
        "--encoder-option": lambda text: parse_encoder_options((text,)),
    }.items():
        with pytest.raises(InputError, match=flag):
            parse(text)
