"""The window's process. It must never import PyAV, and ends when its input does."""

import contextlib
import ctypes
import os
import pickle
import sys

from .messages import send
from .screen import first_size

NICENESS = 5  # where cores are few, cleaning comes before showing


def prefer_system_x11() -> None:
    """Load the system's libX11-xcb before the older one in OpenCV's wheel.

    That one sets the owner of the event queue at the wrong offset for today's libX11, which then
    swallows some of Qt's events. If the one that maps the window is lost, it stays black for good.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            ctypes.CDLL("libX11-xcb.so.1", ctypes.RTLD_GLOBAL)


def refusal() -> str | None:
    """Why this OpenCV cannot show a window, if it cannot."""
    try:
        import cv2
    except ImportError as error:
        return f"OpenCV fails to load ({error}); on Debian it needs libgl1 and libglib2.0-0"
    if not cv2.currentUIFramework():
        return "this OpenCV is headless; uninstall it and install opencv-python"
    return None


def main(width: int, height: int) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not be taken for a reply
    prefer_system_x11()
    if reason := refusal():
        send(replies, reason)
        return
    from .viewer import Viewer

    viewer = Viewer(first_size((width, height)))
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    send(replies, None)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        send(replies, viewer.step(pickle.load(sys.stdin.buffer)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
