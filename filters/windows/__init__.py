"""Window rules: a noise density in, a window size out. `some_name.py` holds `SomeName`."""
