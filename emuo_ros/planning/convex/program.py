"""A conic problem that is compiled once and solved many times."""

from typing import Any

import numpy as np
from scipy import sparse

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import require

_PURPOSE = "the paper's convex power and trajectory steps (policies paper, nnas, sude and cutr)"
_TOLERANCE = 1e-6


def cvxpy() -> Any:
    """The CVXPY module. The first call takes a second, so policies make it before their first slot."""
    require("clarabel", f"Solving {_PURPOSE}")
    return require("cvxpy", f"Compiling {_PURPOSE}")


def product_at_least_square(x: Any, y: Any, *roots: Any) -> Any:
    """The rotated quadratic cones x y ≥ Σ root², with x, y ≥ 0, for vectors of one length."""
    cp = cvxpy()
    return cp.SOC(x + y, cp.vstack([x - y, *(2 * root for root in roots)]))


class Program:
    """CVXPY turns a problem with parameters (DPP) into a linear map from their values to Clarabel's matrices.

    `Problem.solve` spends several times the solver's own time round that map, so it is applied here directly.
    Nothing is kept from one solve to the next: planners may share a program, and a replay gets the same answers.
    """

    def __init__(self, problem: Any, answer: Any) -> None:
        import clarabel

        for parameter in problem.parameters():
            parameter.value = np.zeros(parameter.shape)
        data, _, _ = problem.get_problem_data("CLARABEL", enforce_dpp=True, solver_opts={"use_quad_obj": False})
        compiled, cones, (height, width) = data["param_prob"], data["dims"], data["A"].shape
        self._first_of = {each.name(): compiled.param_id_to_col[each.id] for each in problem.parameters()}
        self._answer = compiled.var_id_to_col[answer.id] + np.arange(answer.size).reshape(answer.shape, order="F")
        self._cones = [clarabel.ZeroConeT(cones.zero), clarabel.NonnegativeConeT(cones.nonneg)]
        self._cones += [*map(clarabel.SecondOrderConeT, cones.soc), *[clarabel.ExponentialConeT()] * cones.exp]

        # The map's rows are the cells of [-A b], column by column. Only those that can be non-zero are kept.
        tensor = compiled.A.tocoo()
        cells, cell = np.unique(tensor.row, return_inverse=True)
        self._to_cells = sparse.csr_matrix((tensor.data, (cell, tensor.col)), (len(cells), tensor.shape[1]))
        self._to_costs = sparse.csr_matrix(compiled.q if hasattr(compiled, "q") else compiled.c)[:width]
        self._row, self._column_start = cells % height, np.searchsorted(cells // height, np.arange(width + 1))
        self._shape, self._no_quadratic = (height, width), sparse.csc_matrix((width, width))

    def solve(self, **parameters: Floats | float) -> Floats | None:
        """The best value of `answer` for these values of all the parameters, or None if Clarabel finds none."""
        import clarabel

        values = np.ones(self._to_cells.shape[1])  # the last stays 1, for the constants
        for name, first in self._first_of.items():
            flat = np.ravel(parameters[name], order="F")
            values[first : first + len(flat)] = flat
        cells, in_matrix = self._to_cells @ values, self._column_start[-1]
        matrix = sparse.csc_matrix((-cells[:in_matrix], self._row[:in_matrix], self._column_start), self._shape)
        offset = np.bincount(self._row[in_matrix:], cells[in_matrix:], self._shape[0])

        settings = clarabel.DefaultSettings()
        settings.verbose = settings.equilibrate_enable = settings.iterative_refinement_enable = False  # scaled already
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
        costs = self._to_costs @ values
        found = clarabel.DefaultSolver(self._no_quadratic, costs, matrix, offset, self._cones, settings).solve()
        return np.array(found.x)[self._answer] if str(found.status) in ("Solved", "AlmostSolved") else None
