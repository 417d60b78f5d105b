from fairsub import generators, valuations
from fairsub._errors import InputError
from fairsub._results.checks import Verdict
from fairsub._results.evaluate import evaluate
from fairsub._results.result import Result
from fairsub._rules.balanced_packing import balanced_packing
from fairsub._rules.squeeze import squeeze
from fairsub._valuations.additive import Additive
from fairsub._valuations.oracle import Oracle
