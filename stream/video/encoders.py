"""Choosing the encoder, its pixel format and its settings."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import av
from av.codec.codec import UnknownCodecError, find_best_pix_fmt_of_list

from ...filters.errors import InputError, unknown_name
from .containers import Container
from .origin import HLG, LIMITED, PQ, Origin
from .pixels import CHROMA_STEPS, PixelFormat

ALIASES = {
    "h264": "libx264",
    "x264": "libx264",
    "hevc": "libx265",
    "h265": "libx265",
    "x265": "libx265",
    "vp9": "libvpx-vp9",
    "av1": "libsvtav1",
    "prores": "prores_ks",
}
X264 = ("libx264", "libx264rgb")
# For each encoder with a CRF: the one that looks lossless, and the highest.
CRF = {
    "libx264": (17, 51),
    "libx264rgb": (17, 51),
    "libx265": (17, 51),
    "libvpx-vp9": (15, 63),
    "libsvtav1": (18, 63),
}
LOSSLESS = {
    "libx264": {"qp": "0"},
    "libx264rgb": {"qp": "0"},
    "libx265": {"x265-params": "lossless=1"},
    "libvpx-vp9": {"lossless": "1"},
}
# Quick settings, since the filter needs the cores too. Without B-frames, frames are stored in
# the order shown, so that any timestamps survive any container, and parts can be joined.
SETTINGS = {
    "libx264": {"bf": "0"},
    "libx264rgb": {"bf": "0"},
    "libx265": {"preset": "superfast", "x265-params": "log-level=none:bframes=0:open-gop=0"},
    "libvpx-vp9": {"deadline": "realtime", "cpu-used": "7", "row-mt": "1", "lag-in-frames": "0"},
    "libsvtav1": {"preset": "10"},
    "ffv1": {"level": "3", "g": "1", "slicecrc": "1"},
    "prores_ks": {"vendor": "apl0"},
}
# These default to a bit rate fit for a thumbnail, so they get a fine, fixed quantiser.
FIXED_QUANTISER = ("mjpeg", "mpeg1video", "mpeg2video", "mpeg4")
# Above 720p30, x264's "veryfast" would leave too little of two cores.
VERYFAST_PIXELS_A_SECOND = 1280 * 720 * 30
# Each thread holds frames of its own.
MAX_THREADS = 4
# FFV1 version 3 cuts every frame into slices, which a tiny one has no room for.
MIN_SLICED_SIDE = 16
# The same samples, as encoders without the planar format take them.
PACKED = {
    "gbrp": ("bgr0", "rgb24"),
    "gbrap": ("bgra", "rgba"),
    "gbrp16le": ("rgb48be",),
    "gbrap16le": ("rgba64be",),
    "gray16le": ("gray16be",),
    "ya16le": ("ya16be",),
}


@dataclass(frozen=True)
class Request:
    """What the user asked of the encoder."""

    lossless: bool = False
    codec: str | None = None
    crf: float | None = None
    options: Mapping[str, str] = field(default_factory=dict)

    def check(self, container: Container, name: str) -> None:
        if self.lossless and self.crf is not None:
            raise InputError("--lossless and --crf exclude each other")
        if not container.encoders and (self.codec or self.crf is not None or self.options):
            raise InputError(f"{name} has no encoder to choose or set")
        if self.lossless and container.muxer != "yuv4mpegpipe" and not self.encoders(container):
            raise InputError(f"{self.codec or name} cannot be lossless; write FFV1 in .mkv")
        for encoder in self.encoders(container)[:1]:
            self.crf_for(encoder)

    def encoders(self, container: Container) -> list[str]:
        """Those that may be used, the best first."""
        if self.codec is None:
            names = (container.exact_encoders if self.lossless else container.encoders).split()
        else:
            names = [_encoder_named(self.codec)]
            if self.lossless and names == ["libx264"]:
                names.append("libx264rgb")
        if self.lossless:
            return [name for name in names if name in LOSSLESS or is_lossless(name)]
        if self.crf is not None and self.codec is None:
            return [name for name in names if name in CRF] or names
        return names

    def crf_for(self, encoder: str) -> dict[str, str]:
        if encoder not in CRF:
            if self.crf is not None:
                raise InputError(f"{encoder} has no --crf; set its quality by an encoder option")
            return {}
        default, highest = CRF[encoder]
        crf = default if self.crf is None else self.crf
        if not 0 <= crf <= highest:
            raise InputError(f"--crf for {encoder} must be from 0 to {highest}, not {crf:g}")
        return {"crf": f"{crf:g}"}


def is_lossless(encoder: str) -> bool:
    codec = av.Codec(encoder, "w")
    return codec.lossless and not codec.lossy and encoder != "gif"


def choose(
    request: Request,
    container: Container,
    pixels: PixelFormat,
    size: tuple[int, int],
    origin: Origin,
) -> tuple[str, str]:
    """The encoder and pixel format that keep the most."""
    favourite = _favourite(request, container, origin)
    encoders = sorted(request.encoders(container), key=lambda name: name != favourite)
    formats = {encoder: _formats(encoder, container, size) for encoder in encoders}
    for encoder, known in formats.items():
        wanted = [pixels.name, *PACKED.get(pixels.name, ())]
        if encoder in CRF and pixels.color != "yuv" and not request.lossless:
            # Few players show RGB or grey in these codecs.
            wanted[:0] = [replace(pixels, color="yuv", chroma=c).name for c in ("420", "444")]
        if match := next((name for name in wanted if not known or name in known), None):
            return encoder, match
    # Of all that may be lost, alpha shows most.
    with_alpha = [e for e in encoders if any(name.startswith("yuva") for name in formats[e])]
    encoder = with_alpha[0] if pixels.alpha and with_alpha else encoders[0]
    if pixels.color != "yuv" and encoder in CRF:
        pixels = PixelFormat("yuv", min(pixels.bits, 10), "420", pixels.alpha)
    return encoder, nearest_format(formats[encoder], pixels)


def _favourite(request: Request, container: Container, origin: Origin) -> str | None:
    """The encoder that suits this input better than the container's first."""
    if request.lossless:
        return None
    if request.crf is None and not request.options:
        if origin.lossless and container.exact_encoders == "ffv1":
            return "ffv1"
        if origin.picture and origin.picture.codec == "prores":
            return "prores_ks"
    # Televisions and phones show no HDR in H.264.
    return "libx265" if origin.has_hdr_metadata or origin.colors.transfer in (PQ, HLG) else None


def nearest_format(formats: list[str], pixels: PixelFormat) -> str:
    best, _ = find_best_pix_fmt_of_list(formats, pixels.name, pixels.alpha)
    return best.name if best else "yuv420p"


def settings(
    request: Request,
    encoder: str,
    size: tuple[int, int],
    rate: Fraction,
    origin: Origin,
    live: bool,
) -> dict[str, str]:
    """The encoder's options; the user's own come last, and win."""
    layers: list[Mapping[str, str]] = [
        {"threads": str(min(os.cpu_count() or 1, MAX_THREADS))},
        SETTINGS.get(encoder, {}),
        LOSSLESS.get(encoder, {}) if request.lossless else request.crf_for(encoder),
        _hdr_settings(encoder, origin),
    ]
    if encoder in X264:
        light = size[0] * size[1] * rate <= VERYFAST_PIXELS_A_SECOND and not live
        layers.append({"preset": "veryfast" if light else "superfast"})
        if origin.colors.range == LIMITED:
            layers.append({"x264-params": "videoformat=component"})  # or the range goes unsaid
    if encoder in FIXED_QUANTISER and "b" not in request.options:
        layers.append({"qmin": "2", "qmax": "2", "b": "100M"})
    if encoder == "ffv1" and min(size) < MIN_SLICED_SIDE:
        layers.append({"level": "1", "slicecrc": "0"})
    if encoder == "libsvtav1":
        os.environ.setdefault("SVT_LOG", "1")  # errors only; it has no option for this
    if live and encoder in CRF:
        layers.append({"g": str(max(1, round(2 * rate)))})
        if encoder in (*X264, "libx265"):
            layers.append({"tune": "zerolatency"})  # a frame in the encoder is lost in a crash
    # x264 refuses fields whose chroma has an odd number of rows.
    if origin.interlaced and (encoder in ("mpeg2video", "mpeg4") or size[1] % 4 == 0):
        if encoder in (*X264, "mpeg2video", "mpeg4"):
            layers.append({"flags": "+ildct+ilme"})
        elif encoder in ("prores_ks", "dvvideo"):
            layers.append({"flags": "+ildct"})
    merged: dict[str, str] = {}
    for layer in (*layers, request.options):
        for key, value in layer.items():
            joined = key.endswith("-params") and key in merged
            merged[key] = f"{merged[key]}:{value}" if joined else str(value)
    if "b" in request.options and request.crf is None:
        merged.pop("crf", None)
    return merged


def writes_hdr(encoder: str) -> bool:
    return encoder in (*X264, "libx265", "libsvtav1")


def _hdr_settings(encoder: str, origin: Origin) -> dict[str, str]:
    if not writes_hdr(encoder):
        return {}
    key, display, light = {
        "libx265": ("x265-params", "master-display", "max-cll"),
        "libsvtav1": ("svtav1-params", "mastering-display", "content-light"),
    }.get(encoder, ("x264-params", "mastering-display", "cll"))
    params = []
    if origin.mastering and origin.mastering[-1]:
        # H.264 and HEVC count chromaticity in 50,000ths and luminance in 10,000ths.
        units = [50000] * 8 + [10000] * 2
        rx, ry, gx, gy, bx, by, wx, wy, least, most = (
            f"{float(value):.4f}" if encoder == "libsvtav1" else round(value * unit)
            for value, unit in zip(origin.mastering, units, strict=True)
        )
        points = f"G({gx},{gy})B({bx},{by})R({rx},{ry})WP({wx},{wy})"
        params.append(f"{display}={points}L({most},{least})")
    if origin.light_level:
        params.append(f"{light}={origin.light_level[0]},{origin.light_level[1]}")
    return {key: ":".join(params)} if params else {}


def _encoder_named(name: str) -> str:
    try:
        codec = av.Codec(ALIASES.get(name.lower(), name.lower()), "w")
        if codec.type == "video":
            return codec.name
    except UnknownCodecError:
        pass
    raise unknown_name("codec", name, {"h264", "hevc", "vp9", "av1", "prores", "ffv1", "mjpeg"})


def _formats(encoder: str, container: Container, size: tuple[int, int]) -> list[str]:
    """The pixel formats that work for this size and container; none if the encoder takes any."""
    names = [known.name for known in av.Codec(encoder, "w").video_formats or ()]
    if encoder == "mjpeg":
        return [name for name in names if not name.startswith("yuvj")]
    if encoder not in CRF:
        return names
    # Of these codecs only VP9 has alpha that players read, and only Matroska stores it.
    alpha = ("yuva420p",) if encoder == "libvpx-vp9" and container.is_matroska else ()
    names = [n for n in names if n in alpha or not n.startswith(("yuva", "gbrap", "yuvj", "nv"))]
    if encoder == "libvpx-vp9":
        return names
    odd = [c for c, steps in CHROMA_STEPS.items() if size[0] % steps[0] or size[1] % steps[1]]
    return [name for name in names if not any(chroma in name for chroma in odd)] or ["yuv444p"]
