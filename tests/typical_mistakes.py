"""Mistakes that students make in the exercises: (exercise, answer, words of the diagnosis that it must get).

OWN stands for the remark of the key's own slip at the value that follows it, so that keys may be reworded.
"""

import sympy as sp

s, d, m, r, lam, mu, alpha = sp.symbols("s d m r lambda mu alpha", positive=True)
f = sp.Function("f")
OWN = "own"
YEARS, DAYS, DIGITS = "hours and years", "hours and days", "keep more digits"
late = 1 - sp.exp(-lam * d)

MISTAKES = [
    # Another unit of time
    ("4.1", 13500 / 8760, YEARS),
    ("4.1", 1.54, YEARS),
    ("4.1", 13500 / 24, DAYS),
    ("4.1", 13500 / 168, "hours and weeks"),
    ("4.1", 13500 / 720, "hours and months"),
    ("4.1", 13500 * 60, "minutes and hours"),
    ("2.4", 980.83 * 24, DAYS),
    ("2.4", 980.83 / 365.25, "days and years"),
    ("5.4", 527.4, "minutes and hours"),
    ("6.1", 7.801, YEARS),
    ("7.1", 970.8, DAYS),
    ("14.1", 1.313, YEARS),
    ("17.1", 12.3, YEARS),
    ("4.4", [5065.65 / 24, 5141.33 / 24], DAYS),
    ("13.1", [480, 48], "entry 1. It seems to be in another unit of time"),
    ("15.1", [6008.3 / 8760, 10.06], "entry 1. It seems to be in another unit of time"),
    ("4.2", (1 + 1 / late) / lam / 24, DAYS),
    # Per cent
    ("1.1", 69.77, "per cent"),
    ("1.5", 4.877, "per cent"),
    ("2.1", 3.3, "per cent"),
    ("12.1", 22.31, "per cent"),
    ("16.3", 8.343, "per cent"),
    ("13.4", [25.77, 38.80], "per cent"),
    ("17.3", [0.03186, 1.091], "entry 2. It is in per cent"),
    ("13.2", 100 * alpha * lam / (alpha + mu) / (lam + mu), "per cent"),
    # A complement
    ("1.1", 0.3023, "complement"),
    ("1.5", 0.9512, "complement"),
    ("16.3", 0.9166, "complement"),
    ("16.3", 91.66, "complement"),
    ("13.4", [0.7423, 0.6120], "complement"),
    ("13.4", [0.2577, 0.6120], "entry 2. It is the complement"),
    ("17.4", 1 - late / (lam * d), "complement"),
    ("13.2", 1 - alpha * lam / (alpha + mu) / (lam + mu), "complement"),
    # A rate for a mean
    ("4.1", 1 / 13500, "upside down"),
    ("4.1", 7.4e-5, "upside down"),
    ("10.3", 0.1266, "upside down"),
    ("4.4", [1 / 5065.65, 1 / 5141.33], "upside down"),
    ("13.1", [0.05, 48], "entry 1. It is upside down"),
    ("2.3", alpha + mu, "upside down"),
    ("4.2", lam + lam / (1 - sp.exp(-d / lam)), r"$\lambda$ upside down"),
    ("12.4", (lam + 1 / mu) * mu**2, r"$\mu$ upside down"),
    # Things in each other's places
    ("15.1", [10.06, 6008], "Entries 1 and 2 are swapped"),
    ("11.2", [2, 6], "Entries 1 and 2 are swapped"),
    ("16.4", [16.59, 9.317, 6.480, 16.28], "Entries 2 and 3 are swapped"),
    ("12.4", (lam + mu) / lam**2, "each other's places"),
    ("1.2", (sp.exp(-s * d) - 1) / (s * d), "sign"),
    # True roundings, and near misses that are none
    ("2.1", 0.033, DIGITS),
    ("1.1", 0.7, DIGITS),
    ("1.1", 0.69, DIGITS),
    ("6.1", 68_000, DIGITS),
    ("4.4", [5100, 5100], DIGITS),
    ("2.1", 1 / 30, "too high"),
    ("4.1", 13_400, "too low"),
    ("2.4", 990, "too high"),
    ("1.1", 0.705, "too high"),
    # A key's own slips: exact, rounded, and in another unit
    ("4.1", 13_000, (OWN, 13_000)),
    ("4.1", 13_000 / 8760, (OWN, 13_000)),
    ("4.1", 542, (OWN, 13_000)),
    ("5.1", 2500, (OWN, 2470.99)),
    ("8.1", 8500, (OWN, 8534.93)),
    ("1.1", 0.37, (OWN, 0.36788)),
    ("1.1", 96.08, (OWN, 0.96079)),
    ("2.3", 1 / alpha, (OWN, 1 / alpha)),
    # Text
    ("4.1", "13,000", (OWN, 13_000)),
    ("4.1", "13500/8760", YEARS),
    ("1.1", "30.23%", "complement"),
    ("14.4", "m^2/r", (OWN, m**2 / r)),
    ("4.1", "13500 hours", "number alone"),
    ("1.1", "0,6977", "decimal point"),
    ("14.2", "2b/3", "write * before"),
    ("14.4", m ^ r, "`^` is not a power"),
    # Formulas that are no known mistake
    ("3.4", 1 / lam + 1 / mu, r"should depend on $\alpha$"),
    ("1.2", 21 * (1 - sp.exp(-s * d)) / (20 * s * d), "a constant factor"),
    ("4.3", f(s) * f(s + mu) / (1 + f(s + mu)), "$F$ = `Exponential(1)` it gives"),
    ("4.4", 5065.65, "list of 2"),
]
