"""Formulas for two like units in parallel whose life is a sum of exponential stages.

Only the number of stages that a unit has behind it matters, so the chain of ages has just k states: the
stages that the survivor has behind it when a repair ends. One round leads through the next failure (the matrix F) and
a repair that ends in time (R), so the mean totals x of a reward r per round solve (I - F R) x = r. Cramer's rule gives
the first entry of x, for two new units. The repair enters only through the Poisson chances of m stages in its course,
E[(rate Y)^m exp(-rate Y)]/m!, which stay plain symbols until the determinants are factored.
"""

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ...laws import Law
from ...laws.general import damped_moment, exact_law
from ...numerics.exact import exact

MOST_STAGES = 5  # the formulas grow to pages beyond this


def stage_means(k: int, rate: sp.Expr, repair: Law) -> list[sp.Expr]:
    """The mean time to failure, idle time and number of repairs, for an Erlang(k, rate) life."""
    during = sp.symbols(f"p:{k}", cls=sp.Dummy)  # the chance that exactly m stages end during one repair

    def race(mine: int, other: int) -> sp.Expr:
        """The chance that two running units ever have just these numbers of further stages behind them."""
        return sp.binomial(mine + other, mine) / 2 ** (mine + other)

    # Row i: a new unit beside one with i stages behind it. Column j: the survivor's stages at the next failure.
    fails = sp.Matrix(k, k, lambda i, j: (race(k - 1 - i, j) + (race(k - 1, j - i) if j >= i else 0)) / 2)
    repaired = sp.Matrix(k, k, lambda i, j: during[j - i] if j >= i else 0)
    idle = sp.Matrix([sum(race(m, n) for m in range(k) for n in range(k - i)) / 2 for i in range(k)])
    busy = sp.Matrix([sum(1 - sum(during[: m + 1]) for m in range(k - i)) for i in range(k)])
    rounds = sp.eye(k) - fails * repaired

    def determinant(first_column: sp.Matrix) -> sp.Expr:
        matrix = DomainMatrix.from_Matrix(first_column.row_join(rounds[:, 1:]))
        return sp.factor(matrix.domain.to_sympy(matrix.charpoly()[-1]))

    rate, repair = exact(rate), exact_law(repair)
    chances = {p: rate**m * damped_moment(repair, m, rate) / sp.factorial(m) for m, p in enumerate(during)}
    whole = determinant(rounds[:, 0])
    rewards = [(idle + fails * busy, rate), (idle, rate), (sp.ones(k, 1), 1)]
    return [(determinant(reward) / whole).xreplace(chances) / unit for reward, unit in rewards]  # Cramer's rule
