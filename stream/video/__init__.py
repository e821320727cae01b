"""What the video sources and sinks share: everything that speaks to FFmpeg, through PyAV."""
