"""OpenCV's window, with its keyboard and mouse."""

import cv2

from ...overlay.opencv import scaled
from ...overlay.scene import Size
from .messages import Events, Update
from .screen import BAR_HEIGHT, draw_screen, key_at

NAME = "desalt"


class Viewer:
    def __init__(self, size: Size) -> None:
        self._update: Update | None = None
        self._events = Events()
        self._dragging = False
        # With a free ratio the image area is the whole window, so text is drawn at its true size.
        cv2.namedWindow(NAME, cv2.WINDOW_NORMAL | cv2.WINDOW_FREERATIO | cv2.WINDOW_GUI_NORMAL)
        cv2.setMouseCallback(NAME, self._on_mouse)
        self._draw(size)
        cv2.resizeWindow(NAME, *size)
        cv2.waitKey(1)

    def step(self, update: Update | None) -> Events:
        """Show the update, and return what the user has done since the last step."""
        if not self._is_open():
            return Events(["q"])
        size = cv2.getWindowImageRect(NAME)[2:]
        if update and (not self._update or update.look.view != self._update.look.view):
            cv2.setWindowTitle(NAME, f"{NAME}: {update.look.view}")
        self._update = update or self._update
        if update or size != self._size:
            self._draw((size[0], size[1]))
        if 0 < (code := cv2.waitKeyEx(1)) < 128:
            self._events.keys.append(chr(code))
        events, self._events = self._events, Events()
        return events

    def _draw(self, size: Size) -> None:
        self._size, self._screen = size, draw_screen(self._update, size, scaled)
        cv2.imshow(NAME, cv2.cvtColor(self._screen.picture, cv2.COLOR_RGB2BGR))

    def _is_open(self) -> bool:
        try:
            return cv2.getWindowProperty(NAME, cv2.WND_PROP_VISIBLE) != 0
        except cv2.error:  # Qt has shut down with its last window
            return False

    def _on_mouse(self, event: int, x: int, y: int, flags: int, _: object) -> None:
        if event == cv2.EVENT_LBUTTONDOWN:
            self._dragging = y >= BAR_HEIGHT
            if key := key_at(x, y, self._screen.picture.shape[1]):
                self._events.keys.append(key)
        elif not flags & cv2.EVENT_FLAG_LBUTTON:
            self._dragging = False
        if self._dragging and self._update and self._update.look.view == "split":
            columns = self._screen.columns
            self._events.wipe = (x - columns.start) / len(columns)
