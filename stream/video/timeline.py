"""Timestamps that always rise, with the other tracks' packets dealt out to their frames."""

from collections import defaultdict
from fractions import Fraction

from .tracks import Packet, Track, TrackPacket, packet_time

# A longer step back, in seconds, is a clock that restarted, as where two recordings were joined.
RESTART = Fraction(1, 2)
# Past this many waiting packets, a restart that the picture never shared is taken for a glitch.
MAX_WAITING = 2000


class Timeline:
    """Good timestamps pass unchanged; missing, repeated and restarted ones are mended."""

    def __init__(self, time_base: Fraction, rate: Fraction) -> None:
        self._time_base = time_base
        self._step = max(1, round(1 / rate / time_base))
        self._last: int | None = None
        self._offsets = [0]  # what is added to the picture's stamps, after each restart
        self._restarts: dict[int, int] = defaultdict(int)
        self._latest: dict[int, Fraction] = {}
        self._waiting: list[tuple[Track, Packet, int]] = []

    def place(self, stamp: int | None) -> int:
        """The timestamp for the next frame."""
        if self._last is None:
            pts = stamp or 0
        elif stamp is None:
            pts = self._last + self._step
        else:
            pts = stamp + self._offsets[-1]
            if (self._last - pts) * self._time_base > RESTART:
                pts = self._last + self._step
                self._offsets.append(pts - stamp)
            pts = max(pts, self._last + 1)
        self._last = pts
        return pts

    def add(self, track: Track, packet: Packet) -> None:
        time = packet_time(packet)
        if time is not None:
            if self._latest.get(track.index, time) - time > RESTART and track.kind != "video":
                self._restarts[track.index] += 1
            self._latest[track.index] = time
        self._waiting.append((track, packet, self._restarts[track.index]))

    def drop_before(self, time: Fraction) -> None:
        """Forget the packets that are over by then."""
        time -= self._offsets[-1] * self._time_base
        self._waiting = [entry for entry in self._waiting if not _ends_by(entry[1], time)]

    def take(
        self, pts: int, *, since: Fraction | None = None, until: Fraction | None = None
    ) -> tuple[TrackPacket, ...]:
        """The packets before `until`, for the frame at `pts`. Any before `since` are dropped."""
        taken: list[TrackPacket] = []
        waiting: list[tuple[Track, Packet, int]] = []
        held: set[int] = set()  # a track's packets stay in order
        for track, packet, restarts in self._waiting:
            ahead = restarts >= len(self._offsets) and len(self._waiting) < MAX_WAITING
            offset = self._offsets[min(restarts, len(self._offsets) - 1)] * self._time_base
            time = packet_time(packet)
            time = pts * self._time_base if time is None else time + offset
            if track.index in held or (until is not None and (ahead or time >= until)):
                held.add(track.index)
                waiting.append((track, packet, restarts))
            elif since is None or not _ends_by(packet, since - offset):
                taken.append(TrackPacket(track, packet, pts * self._time_base - offset))
        self._waiting = waiting
        return tuple(taken)


def _ends_by(packet: Packet, time: Fraction) -> bool:
    start = packet_time(packet)
    return start is None or start + (packet.duration or 0) * packet.time_base <= time
