"""What ten times the size costs, and how fast input past the limits is refused, all under a 2 GB cap on memory."""

import base64
import resource
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import qnet_core as qnet
from benchmarks.workloads import timed
from qnet_core.formats import files, links
from tests.models import closed, network, queue, shop

CAP = 2_000_000_000


def classes(count: int, users: int, stations: int) -> Any:
    rng, names = np.random.default_rng(0), [f"c{r}" for r in range(count)]
    demands = (dict(zip(names, rng.uniform(0.01, 0.05, count).tolist(), strict=True)) for _ in range(stations))
    listed = [{"name": f"s{k}", "demand": demand, "discipline": "ps"} for k, demand in enumerate(demands)]
    return network([{"name": name, "population": users, "think_time": 1} for name in names], listed)


def tiers(job_class: dict[str, Any]) -> Callable[[], Any]:
    rng = np.random.default_rng(0)
    stations = [
        {"name": f"t{k}", "demand": rng.uniform(0.05, 0.3), "cost": int(rng.integers(10, 90))} for k in range(6)
    ]
    model = network([{"name": "a", **job_class}], stations)
    return partial(qnet.cheapest, model, [f"classes.a.response_time <= {1.02 * model.arrays.demand.sum()}"])


def solving(model: Any, method: str = "auto") -> Callable[[], Any]:
    return partial(qnet.solve, model, method)


def reading(stations: int) -> Callable[[], Any]:
    from qnet_core.model.study import Study

    return partial(files.read, files.write(Study(classes(90, 1, stations)), "m.yaml")[0], "m.yaml")


# what grows: the work at size n, the smaller n, and the factor that the algorithm predicts
GROWTH: dict[str, tuple[Callable[[int], Callable[[], Any]], int, str]] = {
    "users, 20 single servers": (lambda n: solving(classes(1, n, 20)), 100_000, "10"),
    "users, 32/16/1 servers": (lambda n: solving(shop(n)), 100_000, "10"),
    "stations, a million users": (lambda n: solving(classes(1, 1_000_000, n)), 100, "10"),
    "users in each of 2 classes": (lambda n: solving(classes(2, n, 10)), 200, "100"),
    "classes, Linearizer": (lambda n: solving(classes(n, 20, 20), "linearizer"), 5, "100"),
    "stations, 50 classes, Schweitzer": (lambda n: solving(classes(50, 20, n), "schweitzer"), 100, "10"),
    "servers of one queue": (lambda n: solving(queue(arrival_rate=0.999 * n, service_time=1, servers=n)), 10**7, "3.2"),
    "services simulated": (lambda n: partial(qnet.simulate, shop(100), 1, n), 3_000_000, "10"),
    "stations in a file of 90 classes": (reading, 200, "10"),
}
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
ENTITIES = '<!DOCTYPE m [<!ENTITY a0 "xx">' + "".join(f'<!ENTITY a{n + 1} "&a{n};&a{n};">' for n in range(60))


def refusals() -> dict[str, Callable[[], Any]]:
    return {
        "a trillion users": lambda: closed(10**12, a=1),
        "an exact solution for 8 classes of 1,000": solving(classes(8, 1000, 10), "exact"),
        "YAML nested a million deep": partial(files.read, b"a: " + b"[" * 10**6, "m.yaml"),
        "JSON nested a million deep": partial(files.read, b"[" * 10**6, "m.json"),
        "YAML aliases": partial(files.read, ALIASES.encode(), "m.yaml"),
        "XML entities": partial(files.read, f"{ENTITIES}]><model>&a60;</model>".encode(), "m.jmva"),
        "a link that inflates": partial(
            links.decode, "1." + base64.urlsafe_b64encode(zlib.compress(bytes(10**8))).decode()
        ),
    }


def fit_jtl(rows: int, folder: str) -> None:
    """In a process of its own, so that the time includes starting up and the memory is its own."""
    path, rng = Path(folder) / "test.jtl", np.random.default_rng(0)
    with path.open("w") as file:
        file.write(
            "timeStamp,elapsed,label,responseCode,responseMessage,threadName,success,bytes,allThreads,URL,Latency\n"
        )
        clock = 1.7e12
        for users in (50, 100, 200, 400, 800):
            rate = min(users / 1.1, 300)
            times = clock + np.cumsum(rng.exponential(1000 / rate, rows // 5))
            clock, elapsed = times[-1], round(1000 * (users / rate - 1))
            rest = (
                f"Open the home page,200,OK,Thread Group 1-{users},true,2871,{users},/shop/catalogue/home,{elapsed}\n"
            )
            file.writelines(f"{end - elapsed:.0f},{elapsed},{rest}" for end in times.tolist())
    code = "import sys, qnet_core; qnet_core.fit(sys.argv[1]); print(open('/proc/self/status').read())"
    start = time.perf_counter()
    status = subprocess.run([sys.executable, "-c", code, path], stdout=subprocess.PIPE, check=True).stdout
    peak = int(status.split(b"VmHWM:")[1].split()[0])
    print(
        f"fit a JTL of {rows:,} rows ({path.stat().st_size / 1e6:.0f} MB): "
        f"{time.perf_counter() - start:.1f} s, {peak / 1000:.0f} MB"
    )


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    for label, (work, size, predicted) in GROWTH.items():
        small, large = (timed(work(n), 3)[0] for n in (size, 10 * size))
        print(
            f"{label:38}{size:>11,}: {small:7.3f} s; "
            f"ten times that: {large:7.3f} s, {large / small:5.1f}× (predicted {predicted})"
        )
    for label, job_class in {"open": {"arrival_rate": 300}, "closed": {"population": 900, "think_time": 2}}.items():
        seconds, found = timed(tiers(job_class), 3)
        print(
            f"cheapest, six tiers, {label}: {seconds:.2f} s, "
            f"up to {max(found.servers.values())} servers, proven: {found.proven}"
        )
    for label, refused in refusals().items():
        start = time.perf_counter()
        try:
            refused()
            print(f"{label}: NOT REFUSED")
        except qnet.ModelError:
            print(f"{label}: refused in {1000 * (time.perf_counter() - start):.1f} ms")
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000, 2_200_000):
            fit_jtl(rows, folder)
