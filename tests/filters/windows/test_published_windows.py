import pytest

from desalt.filters.errors import InputError
from desalt.filters.windows.expected_clean import ExpectedClean
from desalt.filters.windows.steps import Steps


def test_steps_include_their_upper_limit():
    assert [Steps().size(d) for d in (0, 0.2, 0.21, 0.4, 0.41, 1)] == [3, 3, 5, 5, 7, 7]


def test_expected_clean_is_ibrahims_equation_8():
    densities = (0, 0.5, 0.6, 0.9, 0.95, 0.999999, 1)
    assert [ExpectedClean().size(d) for d in densities] == [3, 3, 5, 9, 11, 255, 255]


@pytest.mark.parametrize(
    ("rule", "settings", "message"),
    [
        (Steps, {"widths": (3, 5)}, "need 3 widths"),
        (Steps, {"up_to": (0.4, 0.2)}, "must rise"),
        (Steps, {"up_to": (20, 40)}, "from 0 to 1"),
        (Steps, {"widths": (3, 4, 5)}, "must be odd"),
        (ExpectedClean, {"samples": 0}, "at least 1"),
    ],
)
def test_a_bad_setting_is_explained(rule, settings, message):
    with pytest.raises(InputError, match=message):
        rule(**settings)
