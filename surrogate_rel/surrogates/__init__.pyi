from .kriging import Kriging as Kriging
from .pce import PCE as PCE
from .pck import PCKriging as PCKriging
