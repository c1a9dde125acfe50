"""Short ways to write models, and random ones."""

from qnet_core import from_dict


def queue(**keys):
    return from_dict({"kind": "queue", **keys})


def network(classes, stations, **keys):
    return from_dict({"kind": "network", "classes": classes, "stations": stations, **keys})


def _stations(stations):
    return [{"name": name, **(keys if isinstance(keys, dict) else {"demand": keys})} for name, keys in stations.items()]


def closed(population, think_time=0, **stations):
    """Each station is a demand, or a mapping of its keys."""
    return network([{"name": "users", "population": population, "think_time": think_time}], _stations(stations))


def opened(rate, job_class=None, **stations):
    return network([{"name": "jobs", "arrival_rate": rate, **(job_class or {})}], _stations(stations))


def shop(users):
    return closed(users, 2, web={"demand": 0.4, "servers": 32}, app={"demand": 0.2, "servers": 16}, db=0.02)


def random_network(rng, populations, open_classes=0, stations=4, kinds=("single", "servers", "speedup", "delay")):
    """Separable, and stable: the open classes fill at most 60% of any station."""
    classes = [
        {"name": f"c{r}", "population": int(n), "think_time": float(rng.choice([0, rng.uniform(0.2, 4)]))}
        for r, n in enumerate(populations)
    ]
    classes += [{"name": f"o{r}", "arrival_rate": rng.uniform(0.1, 0.6) / open_classes} for r in range(open_classes)]
    listed = []
    for k in range(stations):
        demand = {c["name"]: rng.uniform(0.05, 1) for c in classes if k == 0 or rng.random() < 0.85}
        extra = {
            "single": {},
            "servers": {"servers": int(rng.integers(2, 6))},
            "speedup": {"speedup": [1, *rng.uniform(1, 3, int(rng.integers(1, 4))).tolist()]},
            "delay": {"type": "delay"},
        }[rng.choice(kinds)]
        listed.append({"name": f"s{k}", "demand": demand, "discipline": "ps", **extra})
    return network(classes, listed)
