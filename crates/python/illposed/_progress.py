"""A progress bar. Terminals and notebooks both redraw a line after a carriage return."""

import math
import sys
import time
from typing import Any

_WIDTH = 24
_SECONDS_BETWEEN_DRAWS = 0.1
_USUAL_TOLERANCE = 1e-8


class Bar:
    """Fills with the digits that the gap, or else the residual, has gained."""

    def __init__(self, tolerance: float | None) -> None:
        self._digits = -math.log10(
            tolerance if tolerance and 0 < tolerance < 1 else _USUAL_TOLERANCE
        )
        self._share = 0.0
        self._drawn = -math.inf
        self._length = 0

    def show(self, iteration: int, seconds: float, gap: float | None, residual: float) -> None:
        name, error = ("residual", residual) if gap is None else ("gap", gap)
        if 0 < error < math.inf:
            self._share = max(self._share, min(-math.log10(error) / self._digits, 0.99))
        if time.monotonic() - self._drawn >= _SECONDS_BETWEEN_DRAWS:
            self._draw(f"iteration {iteration}, {name} {error:.1e}, {seconds:.1f} s")

    def close(self, fields: dict[str, Any] | None) -> None:
        """With what the solver returned, unless it raised."""
        if fields:
            if fields["status"] in ("optimal", "converged", "infeasible", "unbounded"):
                self._share = 1.0
            self._draw("{status} after {iterations} iterations, {seconds:.1f} s".format(**fields))
        if self._length:
            print(file=sys.stderr, flush=True)

    def _draw(self, text: str) -> None:
        line = f"[{'#' * int(self._share * _WIDTH):<{_WIDTH}}] {text}"
        print(f"\r{line:<{self._length}}", end="", file=sys.stderr, flush=True)
        self._drawn, self._length = time.monotonic(), len(line)
