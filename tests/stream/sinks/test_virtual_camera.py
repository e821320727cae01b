import sys
from fractions import Fraction

import numpy as np
import pytest
import pyvirtualcam

from desalt.filters import DesaltError, InputError, Layout
from desalt.stream import StreamInfo
from desalt.stream.job import run_job
from desalt.stream.options import Cleaning, Extras, Options, Reading
from desalt.stream.sinks.virtual_camera import VirtualCameraSink
from support.pictures import cleaned_frame, flat


@pytest.fixture
def driver(monkeypatch):
    """The only backend of pyvirtualcam: it records what it is given."""

    class Driver:
        opened, frames, closed = [], [], False

        def __init__(self, *, width, height, fps, fourcc, device):
            self.shape = (height, width, 3)
            self.opened.append((width, height, fps, device))

        def send(self, frame):
            self.frames.append(frame.reshape(self.shape).copy())

        def device(self):
            return "Test camera"

        def close(self):
            Driver.closed = True

    monkeypatch.setattr(pyvirtualcam.camera, "BACKENDS", {})
    pyvirtualcam.register_backend("test", Driver)
    return Driver


def feed(info, *frames, device=None):
    with VirtualCameraSink(device) as sink:
        sink.open(info)
        for frame in frames:
            sink.write(frame)


def test_it_sends_the_cleaned_frame_as_rgb(driver):
    cleaned = cleaned_frame(flat([0, 0, 0]), flat([200, 100, 50]))
    feed(StreamInfo(64, 48, Fraction(30)), cleaned, device="second")
    assert driver.opened == [(64, 48, 30, "second")]
    assert (driver.frames[0] == [200, 100, 50]).all()
    assert driver.closed


def test_odd_rotated_deep_frames_arrive_upright_and_even(driver):
    plane = np.tile(np.arange(1000, 1033, dtype=np.uint16), (21, 1))
    feed(StreamInfo(33, 21, rotation=90), cleaned_frame((plane,), layout=Layout()))
    (frame,) = driver.frames
    assert frame.shape == (34, 22, 3)
    assert (frame[0, 0, 0], frame[32, 0, 0]) == (255, 0)


def test_a_new_size_is_fitted_into_the_open_device(driver):
    feed(StreamInfo(64, 48), cleaned_frame(flat([9] * 3)), cleaned_frame(flat([9] * 3, 96, 96)))
    assert len(driver.opened) == 1
    assert driver.frames[1][0, :, 0].tolist() == [0] * 8 + [9] * 48 + [0] * 8


def refuse(*arguments, **options):
    raise RuntimeError("no device\nfound")


@pytest.mark.parametrize(("system", "advice"), [("linux", "modprobe"), ("darwin", "OBS")])
def test_a_missing_driver_gets_one_line_of_advice(driver, monkeypatch, system, advice):
    driver.__init__ = refuse
    monkeypatch.setattr(sys, "platform", system)
    with pytest.raises(InputError, match=f"^.*{advice}.*no device found.$"):
        feed(StreamInfo(64, 48))


def test_a_driver_that_fails_midway_is_named_and_closed(driver):
    driver.send = refuse
    with pytest.raises(DesaltError, match="virtual camera failed"):
        feed(StreamInfo(64, 48), cleaned_frame(flat([9] * 3)))
    assert driver.closed


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvirtualcam", None)
    with pytest.raises(InputError, match=r"desalt\[virtual-camera\]"):
        feed(StreamInfo(64, 48))


def test_the_flag_feeds_it(driver):
    options = Options(
        Reading(frames=3), Cleaning(preset="none"), extras=Extras(virtual_camera=True)
    )
    run_job("synthetic:64x48@50", None, options)
    assert driver.opened == [(64, 48, 50, None)]
    assert driver.frames[-1].std() > 10
