"""Lay out the window: tabs above, the view in the middle, the panel below."""

import functools
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ...color import Picture
from ...overlay import style
from ...overlay.panel import PADDING, ROW_HEIGHT, draw_panel
from ...overlay.scene import Scaler, Size, fitted
from ...overlay.views import VIEWS, draw_view, label_view, view_size
from .messages import Look, Update

BAR_HEIGHT = 44
CHROME_HEIGHT = BAR_HEIGHT + ROW_HEIGHT + 2 * PADDING
MARGIN = 12
TYPE_SIZE = 13
FIRST_WIDTH = 1180  # holds the whole panel in one row, and fits a laptop
FIRST_PICTURE_HEIGHT = 664
SMALLEST = (240, 200)


@dataclass(frozen=True)
class Screen:
    """A drawn window, and the columns that its view takes."""

    picture: Picture
    columns: range


def first_size(view: Size) -> Size:
    return FIRST_WIDTH, fitted(view, (FIRST_WIDTH, FIRST_PICTURE_HEIGHT))[1] + CHROME_HEIGHT


def draw_screen(update: Update | None, size: Size, scaler: Scaler) -> Screen:
    width, height = max(size[0], SMALLEST[0]), max(size[1], SMALLEST[1])
    canvas = _backdrop(width, height).copy()
    if update is None:
        _paste_centred(canvas, style.chip("Waiting for the first frame", 15, style.MUTED))
        return Screen(canvas, range(width))
    look = update.look
    panel = draw_panel(update.cells, width, tallest=height // 3)
    canvas[:BAR_HEIGHT] = _draw_bar(look.view, width)
    canvas[-panel.height :] = np.asarray(panel)[..., :3]
    stage = canvas[BAR_HEIGHT : -panel.height]
    columns, rows = fitted(view_size(update.scene.info, look.view), (width, len(stage)))
    left, top = (width - columns) // 2, (len(stage) - rows) // 2
    view = stage[top : top + rows, left : left + columns]
    view[:] = draw_view(update.scene, look.view, (columns, rows), wipe=look.wipe, scaler=scaler)
    if look.view not in ("cleaned", "original"):  # the tabs say as much
        label_view(view, look.view, wipe=look.wipe)
    _draw_messages(stage, look)
    return Screen(canvas, range(left, left + columns))


def key_at(x: int, y: int, width: int) -> str | None:
    """The key that a click on the bar stands for."""
    return next((tab.key for tab in _tabs(width) if x in tab.columns and y < BAR_HEIGHT), None)


@dataclass(frozen=True)
class _Tab:
    key: str
    name: str
    columns: range


def _tabs(width: int) -> list[_Tab]:
    tabs, left = [], MARGIN // 2
    for number, view in enumerate(VIEWS, 1):
        name = view.replace("-", " ").capitalize()
        tabs.append(_Tab(str(number), name, range(left, left + _tab_width(name))))
        left = tabs[-1].columns.stop + 2
    help_left = width - MARGIN // 2 - _tab_width("Help")
    if help_left >= left:
        tabs.append(_Tab("H", "Help", range(help_left, help_left + _tab_width("Help"))))
    return tabs


def _tab_width(name: str) -> int:
    return style.text_width(name, TYPE_SIZE) + 40


@functools.lru_cache(maxsize=1)
def _backdrop(width: int, height: int) -> Picture:
    return np.full((height, width, 3), style.BACKDROP, np.uint8)


@functools.lru_cache(maxsize=1)
def _draw_bar(view: str, width: int) -> Picture:
    image, middle = Image.new("RGB", (width, BAR_HEIGHT), style.SURFACE), BAR_HEIGHT // 2
    for number, tab in enumerate(_tabs(width)):
        left, chosen = tab.columns.start, number == VIEWS.index(view)
        if chosen:
            box = style.rounded_box(len(tab.columns), 28, 7, style.RAISED)
            image.paste(box, (left, middle - 14), box)
        style.write(image, left + 12, middle, tab.key, 11, style.ACCENT if chosen else style.MUTED)
        color = style.TEXT if chosen else style.MUTED
        style.write(image, left + 27, middle, tab.name, TYPE_SIZE, color)
    return np.asarray(image)


def _draw_messages(stage: Picture, look: Look) -> None:
    height, width = stage.shape[:2]
    right = width - MARGIN
    for text in look.badges:
        badge = style.chip(text, TYPE_SIZE, style.BACKDROP, style.WARM)
        style.paste(stage, badge, right - badge.width, MARGIN)
        right -= badge.width + MARGIN // 2
    if look.notice:
        notice = style.chip(look.notice, 15)
        style.paste(stage, notice, (width - notice.width) // 2, height - notice.height - MARGIN)
    if look.help:
        _paste_centred(stage, _draw_help(look.help))


@functools.lru_cache(maxsize=1)
def _draw_help(lines: tuple[tuple[str, str], ...]) -> Image.Image:
    spacing = 32
    card = style.rounded_box(380, (len(lines) + 1) * spacing, 12, style.SURFACE)
    for number, (keys, action) in enumerate(lines, 1):
        left, middle = 24, number * spacing
        for key in keys.split():
            cap = style.chip(key, TYPE_SIZE, style.ACCENT, style.RAISED)
            card.alpha_composite(cap, (left, middle - cap.height // 2))
            left += cap.width + 6
        style.write(card, 124, middle, action, 14, style.TEXT)
    return card


def _paste_centred(picture: Picture, image: Image.Image) -> None:
    height, width = picture.shape[:2]
    style.paste(picture, image, (width - image.width) // 2, (height - image.height) // 2)
