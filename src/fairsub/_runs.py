"""Where pickles of the first release look for batches and for `allocate`."""

import sys

from fairsub._batch import batch, stacks
from fairsub._rules import allocate

sys.modules.update(
    {f"{__name__}.batch": batch, f"{__name__}.stacks": stacks, f"{__name__}.default": allocate}
)
