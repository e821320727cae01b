"""Detectors: a plane in, a mask of suspect samples out. `some_name.py` holds `SomeName`."""
