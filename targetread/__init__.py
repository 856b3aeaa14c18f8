"""Find a colour chart in an image, fit a model of the device, and correct images with it.

The names in `__all__` are the whole public interface; every module below this package is private. They are listed
in `__init__.pyi` and imported on first use, so importing targetread costs almost nothing.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
