# The one list of exports. Type checkers read it, and so does `__init__.py` at run time.

from . import report as report
from . import theory as theory
from .api.auction import auction as auction
from .api.compare import compare as compare
from .api.curves import curves as curves
from .api.fit import fit as fit
from .api.plan import Plan as Plan
from .api.plan import plan as plan
from .api.plan import simulate as simulate
from .api.rate import rate as rate
from .constraints.oracles import BestSetOracle as BestSetOracle
from .constraints.oracles import MatroidOracle as MatroidOracle
from .evaluation.estimate import Estimate as Estimate
from .fitting.fit import Fit as Fit
from .mechanisms.market import Market as Market
from .mechanisms.market import Mechanism as Mechanism
from .policies.direct import direct_pricing as direct_pricing
from .policies.virtual import virtual_pricing as virtual_pricing
from .priors.base import Prior as Prior
from .problem.files import load as load
from .problem.model import Problem as Problem
from .runs.run import Run as Run
from .runs.run import Test as Test
from .runs.stored_run import open_run as open_run
from .support.errors import InputError as InputError
from .support.errors import MechanismError as MechanismError
