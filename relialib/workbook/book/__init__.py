"""The static site, for `start.py book`. Its explorers move and its answers are checked with no Python or network."""

from .site import SETTINGS, build

__all__ = ["SETTINGS", "build"]
