"""`solve`: one call for every model."""

from typing import overload

from qnet_core.model import Model, ModelError, Network, Queue
from qnet_core.model.errors import quote
from qnet_core.results import NetworkResult, QueueResult, Result
from qnet_core.solvers import networks, single_queue

METHODS = ("auto", "exact", "schweitzer", "linearizer")


@overload
def solve(model: Queue, method: str = "auto") -> QueueResult: ...
@overload
def solve(model: Network, method: str = "auto") -> NetworkResult: ...
def solve(model: Model, method: str = "auto") -> Result:
    """The steady state. `method` chooses how closed classes are solved; `auto` is exact wherever that is affordable."""
    if method not in METHODS:
        raise ModelError(f"method is {quote(method)}: it must be {', '.join(METHODS[:-1])} or {METHODS[-1]}.")
    return solve_within(model, None, method)


def solve_within(model: Model, seconds: float | None, method: str = "auto") -> Result:
    """`solve` for callers that need many answers: `auto` approximates what would take longer than `seconds`."""
    if isinstance(model, Queue):
        return single_queue.analyse(model).result
    if not isinstance(model, Network):
        raise ModelError(f"Expected a model, from load() or from_dict(); found {quote(model)}.")
    return networks.solve(model, method, seconds)
