from dataclasses import replace

import pytest

from desalt.filters import Denoiser
from desalt.stream.frame import Cleaned
from desalt.stream.runner.keeping_up import KeepingUp
from support.running import numbered


def watch(dropped_by, preset="auto", ms=100):
    """Twenty seconds of ten cleaned frames each."""
    keeping_up, frame = KeepingUp(), numbered(0)
    result = replace(Denoiser("none").process(frame.planes), ms=ms)
    for index in range(200):
        late = replace(frame, arrived=index / 10, dropped=dropped_by(index))
        keeping_up.watch(Cleaned(index, late, result), preset)


def test_steady_drops_are_told_once_with_a_cheaper_preset(caplog):
    watch(lambda index: index)
    [message] = caplog.messages
    assert "cannot keep up: 50 %" in message
    assert "--preset fast" in message


@pytest.mark.parametrize("dropped_by", [lambda i: 30 * (i > 3), lambda i: i // 50])
def test_one_burst_or_a_rare_drop_is_not(caplog, dropped_by):
    watch(dropped_by)
    assert not caplog.messages


def test_the_advice_fits_the_cause(caplog):
    watch(lambda index: index, preset="fast")
    watch(lambda index: index, ms=5)
    already_fast, slow_output = caplog.messages
    assert "--preset" not in already_fast
    assert "--codec" in slow_output
