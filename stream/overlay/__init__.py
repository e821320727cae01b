"""Draw what the denoiser did: the views and the panel, for the window and for files.

Only `opencv.py` imports OpenCV, so a server without libGL can draw into a file.
"""
