from .frame import Cleaned, Frame, Sink, Source, StreamInfo

__all__ = ["Cleaned", "Frame", "Sink", "Source", "StreamInfo"]
