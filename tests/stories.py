"""Stories that several tests share."""

import relialib as rl

E, D = rl.Exponential, rl.Deterministic


def pair(life, repair):
    rules = {
        "both up": {"life": (life, "one up")},
        "one up": {"repair": (repair, "both up"), "life": (life, "down")},
        "down": {"repair": (repair, "one up")},
    }
    return rl.Clocks(rules, start="both up", down=["down"])


def fans(life, repair):
    """Both run, and a repaired one starts beside its older partner."""
    rules = {
        "both": {"A": (life, "A out"), "B": (life, "B out")},
        "A out": {"repair": (repair, "both"), "B": (life, "down")},
        "B out": {"repair": (repair, "both"), "A": (life, "down")},
    }
    return rl.Clocks(rules, start="both", down=["down"])


def random_rules(rng, draw_law, draw_rate, states=5, instant=0.0):
    """Rules that can be solved: a move that starts an ageing clock restarts the others. The last state is down."""
    laws = {name: draw_law() for name in "abc"}
    ageing = [[name for name in rng.permutation(list(laws)).tolist() if rng.random() < 0.55] for _ in range(states)]
    rules = {}
    for k, names in enumerate(ageing):
        clocks = {name: laws[name] for name in names} | {"x": E(draw_rate())}
        clocks |= {"y": E(draw_rate())} if rng.random() < 0.5 else {}
        rules[k] = {}
        for name, law in clocks.items():
            targets = rng.choice(states, rng.integers(1, 3), replace=False).tolist()
            if name == "x":  # so that every state leads to every other
                targets = list({(k + 1) % states, *targets[1:]})
            if name == "y" and k < states - 1 and rng.random() < instant:
                law, targets = D(0), [k + 1]
            chances = [1] if len(targets) == 1 else [p := int(rng.integers(1, 10)) / 10, 1 - p]
            starts = any(set(ageing[target]) - (set(names) - {name}) for target in targets)
            rules[k][name] = law, dict(zip(targets, chances, strict=True)), names if starts else []
    return rules


def in_stages(rules, start):
    """The rates of the Markov chain on (state, stages done), for rules with Erlang and exponential laws alone."""
    first = start, (0,) * len(rules[start])
    rates, queue = {}, [first]
    for node in queue:
        state, done = node[0], dict(zip(rules[node[0]], node[1], strict=True))
        for name, (law, targets, restarts) in rules[state].items():
            count, rate = law.stages
            if done[name] + 1 < count:
                ways = {(state, tuple((done | {name: done[name] + 1}).values())): 1}
            else:
                kept = {other: k for other, k in done.items() if other != name and other not in restarts}
                ways = {(to, tuple(kept.get(other, 0) for other in rules[to])): p for to, p in targets.items()}
            for following, chance in ways.items():
                rates[node, following] = rates.get((node, following), 0) + rate * chance
                queue += [] if following in queue else [following]
    return rates, first


def age_replacement(life, age, repair, service):
    working = {"life": (life, "down"), "age": (D(age), "service")}
    return rl.Clocks(
        {"up": working, "down": {"repair": (repair, "up")}, "service": {"job": (service, "up")}}, "up", "down"
    )


def proof_tested_pair(rate, interval):
    """The state is the number of sound channels."""
    test = {"test": (D(interval), 2)}
    return rl.Clocks({2: {"fault": (E(2 * rate), 1)} | test, 1: {"fault": (E(rate), 0)} | test, 0: test}, 2, [0])


def queue(rate, service, room):
    def rules(k):
        return ({"arrival": (E(rate), k + 1)} if k < room else {}) | ({"service": (service, k - 1)} if k else {})

    return rl.Clocks(rules, 0, [room])
