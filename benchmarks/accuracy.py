"""How far the approximations are from the exact answer, on random closed networks."""

import numpy as np

from qnet_core import solve
from tests.models import random_network

MODELS = 1000
FAMILIES = {
    "single servers": ("single", "single", "single", "delay"),
    "several servers": ("single", "servers", "servers", "delay"),
    "speedup lists": ("single", "speedup", "speedup", "delay"),
}

if __name__ == "__main__":
    print("error in a class's throughput, and in its response time: median / 95th percentile / worst")
    for family, kinds in FAMILIES.items():
        rng = np.random.default_rng(0)
        errors: dict[str, list[tuple[float, float]]] = {"linearizer": [], "schweitzer": []}
        for _ in range(MODELS):
            model = random_network(rng, rng.integers(1, 21, rng.integers(2, 4)), 0, int(rng.integers(2, 9)), kinds)
            exact = solve(model, "exact").classes.values()
            for method, found in errors.items():
                pairs = zip(solve(model, method).classes.values(), exact, strict=True)
                found += [(a.throughput / b.throughput - 1, a.response_time / b.response_time - 1) for a, b in pairs]
        for method, found in errors.items():
            columns = np.quantile(np.abs(found), [0.5, 0.95, 1], axis=0).T
            print(
                f"{family:17}{method:12}",
                *(" / ".join(f"{error:.2%}" for error in column).ljust(28) for column in columns),
            )
