"""Limit states, their solvers, the calibration of designs, and load providers.

``__init__.pyi`` lists the public names. Each is imported on first use, to keep start-up quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
