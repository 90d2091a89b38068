"""How many iterations each method of completion takes to come within 1e-6 of a planted matrix."""

import numpy as np

import illposed

rng = np.random.default_rng(0)
truth = rng.normal(size=(60, 3)) * [10, 3, 1] @ rng.normal(size=(3, 50))
known = np.where(rng.random(truth.shape) < 0.4, truth, np.nan)


def report_when_near(iterate: illposed.Iterate) -> bool:
    is_near = bool(np.linalg.norm(np.asarray(iterate.x) - truth) < 1e-6 * np.linalg.norm(truth))
    if is_near:
        print(f"  {iterate.iteration} iterations, {iterate.seconds:.3f} s")
    return is_near


for method in "matrix-irls", "r2rils", "lrgeomcg", "scaledasd":
    print(method)
    illposed.complete(known, 3, method=method, callback=report_when_near)
