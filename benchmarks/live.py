"""Drops, latency and memory while a noisy 720p30 stream on loopback is cleaned and recorded.

    python benchmarks/live.py [--seconds N] [--size WxH] [--preset NAME] [--stream h264|mjpeg]

The server replays frames that it encoded beforehand, so it takes next to no processor time.
"""

import argparse
import itertools
import socket
import subprocess
import sys
import tempfile
import time
from array import array
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import psutil

from desalt.filters import Denoiser
from desalt.stream.frame import Cleaned, Sink, Source, StreamInfo
from desalt.stream.pipeline import run
from desalt.stream.remote import Remote
from desalt.stream.sinks.video import VideoSink
from desalt.stream.sources.injector import Injector
from desalt.stream.sources.network import NetworkSource
from desalt.stream.sources.synthetic import SyntheticSource

RATE = 30
LOOP_FRAMES = 4 * RATE
NOISE = "salt-pepper:0.2"
STREAMS = {
    "h264": "H.264, with the noise added on arrival",
    "mjpeg": "MJPEG, with the noise added before compression",
}


def serve(size: str, stream: str) -> None:
    """Print a port, and send one client the scene, over and over, in real time."""
    scene: Source = SyntheticSource(f"synthetic:{size}@{RATE}", frames=LOOP_FRAMES)
    with Injector(scene, NOISE) if stream == "mjpeg" else scene as source:
        encoder = av.CodecContext.create("mjpeg" if stream == "mjpeg" else "libx264", "w")
        encoder.width, encoder.height = source.info.width, source.info.height
        encoder.pix_fmt = "yuvj420p" if stream == "mjpeg" else "yuv420p"
        encoder.time_base, encoder.gop_size = Fraction(1, RATE), RATE
        encoder.options = {"preset": "veryfast", "tune": "zerolatency", "qmin": "5", "qmax": "25"}
        packets = []
        for frame in source:
            samples = np.concatenate([plane.ravel() for plane in frame.planes])
            picture = av.VideoFrame.from_ndarray(
                samples.reshape(-1, encoder.width), encoder.pix_fmt
            )
            picture.pts = frame.pts
            packets += map(bytes, encoder.encode(picture))
    part = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n"
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1], flush=True)
        client = server.accept()[0]
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.recv(65536)
    kind = b"multipart/x-mixed-replace; boundary=frame" if stream == "mjpeg" else b"video/h264"
    client.sendall(b"HTTP/1.0 200 OK\r\nContent-Type: %b\r\n\r\n" % kind)
    began = time.monotonic()
    for number, packet in enumerate(itertools.cycle(packets)):
        time.sleep(max(0, began + number / RATE - time.monotonic()))
        try:
            client.sendall(part % (len(packet), packet) if stream == "mjpeg" else packet)
        except OSError:
            return


class Measured(Sink):
    """Notes how late each frame reaches `inner`, and ends the run after `seconds`."""

    def __init__(self, inner: Sink, remote: Remote, seconds: float) -> None:
        self._inner, self._remote, self._seconds = inner, remote, seconds
        self.latencies, self.megabytes = array("d"), array("d")

    def open(self, info: StreamInfo) -> None:
        self._inner.open(info)
        self._began = time.monotonic()

    def write(self, cleaned: Cleaned) -> None:
        now = time.monotonic()
        self.latencies.append(1000 * (now - cleaned.frame.arrived))
        self._inner.write(cleaned)
        if now - self._began >= len(self.megabytes):  # once a second
            self.megabytes.append(psutil.Process().memory_info().rss / 1e6)
        self._remote.quit = now - self._began >= self._seconds

    def close(self, error: BaseException | None = None) -> None:
        self._inner.close(error)


def table(
    seconds: float = 300, size: str = "1280x720", preset: str = "auto", stream: str = "h264"
) -> str:
    command = [sys.executable, __file__, "--serve", "--size", size, "--stream", stream]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
    ):
        try:
            port = int(server.stdout.readline())
            source: Source = NetworkSource(f"http://127.0.0.1:{port}/")
            source = Injector(source, NOISE) if stream == "h264" else source
            remote = Remote()
            sink = Measured(VideoSink(Path(folder, "recording.mp4")), remote, seconds)
            summary = run(source, sink, Denoiser(preset), remote=remote)
        finally:
            server.kill()
    sent = summary.frames + summary.dropped
    median, tail = np.percentile(sink.latencies, [50, 99])
    fifths = np.array_split(sink.megabytes, min(5, len(sink.megabytes)))
    return "\n".join(
        [
            f"{size} at {RATE} fps over HTTP on loopback for {seconds:g} s: {STREAMS[stream]} "
            f"(`{NOISE}`), cleaned by `{preset}` and recorded to MP4.",
            "",
            "| measure | result |",
            "|---|---|",
            f"| dropped | {summary.dropped} of {sent} ({100 * summary.dropped / sent:.2f} %) |",
            f"| decoded frame to sink, median | {_latency(median)} |",
            f"| decoded frame to sink, 99th percentile | {_latency(tail)} |",
            f"| peak memory in each fifth of the run, MB | "
            f"{', '.join(f'{part.max():.0f}' for part in fifths)} |",
        ]
    )


def _latency(milliseconds: float) -> str:
    return f"{milliseconds:.1f} ms ({milliseconds * RATE / 1000:.2f} of a frame interval)"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--size")
    parser.add_argument("--preset")
    parser.add_argument("--stream", choices=STREAMS)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = {name: value for name, value in vars(parser.parse_args()).items() if value}
    if options.pop("serve", False):
        serve(**options)
    else:
        print(table(**options))
