"""A virtual X display, and a user in front of it."""

import contextlib
import ctypes
import os
import subprocess
import time

import numpy as np
from PIL import ImageGrab

from . import need_tool

CLIENT_MESSAGE = 33  # X11's number for the event


def eventually(condition, seconds=60):
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


class Display:
    def __init__(self, name):
        self.name = name
        self.env = {**os.environ, "DISPLAY": name}

    def xdotool(self, *args):
        command = [need_tool("xdotool"), *map(str, args)]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=60)
        return done.stdout.strip()

    def window(self, view=""):
        """The id of the window, once it shows a frame in this view."""
        return eventually(lambda: self.find(view))

    def find(self, view=""):
        return self.xdotool("search", "--onlyvisible", "--name", f"^desalt: {view}")

    def press(self, key):
        self.xdotool("windowfocus", "--sync", self.window(), "key", "--delay", 0, key)

    def point(self, x, y, *actions):
        self.xdotool("mousemove", "--window", self.window(), x, y, *actions)

    def close_window(self):
        """Do what a window manager's close button does; xdotool cannot."""
        x11, long = ctypes.CDLL("libX11.so.6"), ctypes.c_long
        x11.XOpenDisplay.restype = ctypes.c_void_p
        connection, window = long(x11.XOpenDisplay(self.name.encode())), int(self.window())
        protocols, delete = (
            x11.XInternAtom(connection, name, False)
            for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
        )
        event = (long * 24)(CLIENT_MESSAGE, 0, 0, 0, window, protocols, 32, delete)
        x11.XSendEvent(connection, long(window), False, long(0), event)
        x11.XCloseDisplay(connection)

    def screenshot(self):
        lines = self.xdotool("getwindowgeometry", "--shell", self.window()).split()
        place = {name: int(value) for name, value in (line.split("=") for line in lines)}
        box = (place["X"], place["Y"], place["X"] + place["WIDTH"], place["Y"] + place["HEIGHT"])
        return np.asarray(ImageGrab.grab(box, xdisplay=self.name))


@contextlib.contextmanager
def virtual_display(*, repeats=False):
    """Where held keys repeat, a machine that stalls between press and release types one twice."""
    options = ["-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp", "-noreset"]
    options += [] if repeats else ["-r"]
    with subprocess.Popen(
        [need_tool("Xvfb"), *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            yield Display(f":{int(server.stdout.readline())}")
        finally:
            server.terminate()


def server_env(folder):
    """An environment with no display, in which OpenCV fails to load as it does without libGL."""
    (libraries := folder / "no-libgl").mkdir()
    (libraries / "cv2.py").write_text("raise ImportError('libGL.so.1: cannot open shared object')")
    env = {name: value for name, value in os.environ.items() if not name.endswith("DISPLAY")}
    return {**env, "PYTHONPATH": str(libraries)}
