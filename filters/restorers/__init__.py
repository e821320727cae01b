"""Restorers: a plane and a mask in, a repaired plane out. `some_name.py` holds `SomeName`."""
