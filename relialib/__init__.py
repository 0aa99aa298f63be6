"""Tools for a workbook on the reliability of repairable systems."""

import lazy_loader

# Each name in `__init__.pyi` is imported when it is first used. The Jupyter server imports this package for its save
# hook alone, and should not have to load SymPy, SciPy or matplotlib for that.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
