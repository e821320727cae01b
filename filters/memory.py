"""What the built-in stages of one plane share: scratch sheets, other frames, and the guide.

The guide is a picture that shows roughly what this frame should, with none of its noise: the
previous output, moved into place. A later frame and a sibling colour channel improve it.
"""

from dataclasses import dataclass

import numpy as np

from .kernels.bands import Bands
from .kernels.blocks import BLOCK, Field, extend
from .kernels.guides import add_detail, add_difference, merge_guides
from .kernels.levels import Mapping, full_range, lift, lower_flagged
from .kernels.pyramid import halve
from .kernels.sheets import Sheet, Workspace
from .kernels.warp import warp
from .motion import estimate_motion, is_cut, pyramid
from .planes import Mask, Plane


@dataclass
class _Alignment:
    """What has been worked out for the frame at hand."""

    field: Field | None = None
    past: Sheet | None = None
    future: Sheet | None = None
    guide: Sheet | None = None


class Memory:
    """
    Attributes:
        mapping: How this frame's planes are lifted into sheets.
        given: This frame before any pass.
        previous: The last output.
        following: The next frame, roughly cleaned, where the preset looks ahead.
        sibling: The memory of an RGB channel that has already finished this frame.
        estimate: A detector's idea of the clean frame, for the restorer of the same pass.
    """

    def __init__(self) -> None:
        self.work = Workspace()
        self.previous: Plane | None = None
        self.following: Plane | None = None
        self.sibling: Memory | None = None
        self.estimate: Sheet | None = None
        self.begin_frame(None, full_range(255), Bands(1))

    def begin_frame(self, given: Plane | None, mapping: Mapping, bands: Bands) -> None:
        self.given, self.mapping, self._bands = given, mapping, bands
        self._alignment: _Alignment | None = None

    @property
    def unit(self) -> float:
        """One step of a sheet, in sample values."""
        return float(2.0 ** self.mapping[1])

    def lifted(self, name: str, plane: Plane) -> Sheet:
        sheet = self.work.sheet(name, plane.shape)
        self._bands.run(lift, len(plane), plane, self.mapping, sheet)
        return sheet

    def lowered(self, sheet: Sheet, plane: Plane, mask: Mask) -> Plane:
        """A new plane with the flagged samples taken from the sheet."""
        out = np.empty_like(plane)
        self._bands.run(lower_flagged, len(plane), sheet, plane, mask, self.mapping, out)
        return out

    def halved(self, name: str, sheet: Sheet) -> Sheet:
        half = self.work.half_sheet(name, sheet.shape)
        self._bands.run(halve, len(half), sheet, sheet, half)
        return half

    def guide(self, now: Sheet, rough: Sheet | None = None) -> Sheet | None:
        """The guide for this frame, made once.

        If `now` holds holes or impulses, `rough` is a halved copy of it that holds neither.
        """
        if self._alignment is None:
            self._alignment = self._align(now, self.halved("now", now) if rough is None else rough)
        return self._alignment.guide

    def neighbours(self, now: Sheet) -> list[Sheet]:
        """The earlier and the later frame, moved into place, as far as there are any."""
        self.guide(now)
        found = self._alignment or _Alignment()
        return [sheet for sheet in (found.past, found.future) if sheet is not None]

    def _align(self, now: Sheet, rough: Sheet) -> _Alignment:
        found = _Alignment()
        if min(now.shape) >= 2 * BLOCK and not (self.previous is None and self.following is None):
            levels = [now, *pyramid(rough, "rough", self.work, self._bands)]
            if self.previous is not None:
                lead = self.sibling and self.sibling._alignment
                found.past, found.field = self._moved(
                    "past", self.previous, levels, lead.field if lead else None
                )
            if self.following is not None:
                found.future, _ = self._moved("future", self.following, levels, None)
        guides = [g for g in (self._with_sibling(found.past, rough), found.future) if g is not None]
        if len(guides) == 2:
            found.guide = self.work.sheet("guide", now.shape)
            self._bands.run(merge_guides, len(rough), now, *guides, found.guide)
        elif guides:
            found.guide = guides[0]
        return found

    def _moved(
        self, name: str, other: Plane, levels: list[Sheet], field: Field | None
    ) -> tuple[Sheet, Field] | tuple[None, None]:
        then = self.lifted("other", other)
        if field is None:
            field = estimate_motion(
                levels, pyramid(then, "other", self.work, self._bands), self._bands
            )
        else:
            extend(then)
        moved = self.work.sheet(name, then.shape)
        self._bands.run(warp, len(field), then, field, moved, min_rows=8)
        return (None, None) if is_cut(levels[1], moved) else (moved, field)

    def _with_sibling(self, past: Sheet | None, rough: Sheet) -> Sheet | None:
        """The past, corrected by what the sibling's past missed; or else the sibling's detail."""
        sibling = self.sibling
        if sibling is None or sibling.previous is None:
            return past
        its_past = sibling._alignment and sibling._alignment.past
        if past is not None and (its_past is None or sibling.mapping != self.mapping):
            return past
        sheet = self.lifted("sibling", sibling.previous)
        if past is None:
            coarse = self.halved("sibling", sheet)
            self._bands.run(add_detail, len(sheet), rough, sheet, coarse, sheet)
        else:
            self._bands.run(add_difference, len(sheet), past, sheet, its_past, sheet)
        return sheet
