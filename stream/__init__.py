"""Frames in time: sources, sinks, and the pipeline between them."""

import lazy_loader

# Names load on first use (see __init__.pyi), so that only a window or a camera imports OpenCV.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
