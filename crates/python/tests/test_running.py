"""Signals, exceptions, callbacks, threads and forks."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

import illposed
from illposed import _controls

# The first stays on the calling thread, and the second is handed over.
SHAPES = [(30, 60), (300, 600)]
ENDLESS: dict[str, Any] = {
    "method": "overparametrized",
    "step_size": 1e-12,
    "max_iterations": 10**12,
}


def system(shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    a = np.random.default_rng(0).normal(size=shape)
    return a, a[:, :3].sum(axis=1)


@pytest.mark.parametrize("shape", SHAPES)
def test_ctrl_c_is_heard_and_other_threads_run(shape: tuple[int, int]) -> None:
    # A job that a shell starts in the background inherits an ignored Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread needs the GIL to send the signal.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        illposed.nnls(*system(shape), time_limit=60, **ENDLESS)
    assert illposed.nnls(*system(shape)).success


class Own(Exception):
    pass


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("solve", [illposed.nnls, illposed.basis_pursuit, illposed.sqrt_lasso])
def test_an_exception_comes_back_as_itself(solve: Any, shape: tuple[int, int]) -> None:
    (a, b), own, threads = system(shape), Own(), []

    def fail(_: Any) -> Any:
        threads.append(threading.current_thread())
        raise own

    failing = LinearOperator(shape, a.dot, fail, dtype=float)
    for call in lambda: solve(failing, b), lambda: solve(a, b, callback=fail):
        with pytest.raises(Own) as raised:
            call()
        assert raised.value is own
    assert threads == [threading.current_thread()] * 2


def test_a_function_that_raises_later_ends_the_run() -> None:
    def fail(x: np.ndarray) -> np.ndarray:
        if x[0] != 1:
            raise Own
        return x

    with pytest.raises(Own):
        illposed.fit_robust(fail, [1.0])
    with pytest.raises(Own):
        illposed.minimize_nonsmooth(lambda x: (fail(x)[0], [1.0]), [1.0])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_callback_sees_each_iteration_and_may_stop(shape: tuple[int, int]) -> None:
    (a, b), seen = system(shape), []

    def watch(iterate: illposed.Iterate) -> bool:
        seen.append(iterate)
        assert illposed.nnls(a, b).success
        return iterate.iteration == 3

    with pytest.warns(illposed.ConvergenceWarning, match="interrupted") as caught:
        found = illposed.basis_pursuit(a, b, method="irls", callback=watch)
    assert found.status == "interrupted" and caught[0].filename == __file__
    assert [it.iteration for it in seen][-3:] == [1, 2, 3] == list(found.history[-3:, 0])
    assert all(np.allclose(a @ it.x, b) for it in seen[-3:])


def test_an_unfinished_run_warns_and_returns_its_point() -> None:
    a, b = system(SHAPES[0])
    with pytest.warns(illposed.ConvergenceWarning, match="iteration limit"):
        found = illposed.nnls(a, b, method="projected-gradient", max_iterations=5)
    assert found.status == illposed.Status.ITERATION_LIMIT and not found.success
    assert found.objective == pytest.approx(np.linalg.norm(a @ found.x - b))


def test_the_bar_is_drawn_only_on_request(capsys: pytest.CaptureFixture[str]) -> None:
    illposed.nnls(*system(SHAPES[0]))
    assert capsys.readouterr() == ("", "")
    with pytest.warns(illposed.ConvergenceWarning):
        illposed.nnls(*system(SHAPES[0]), progress=True, time_limit=0.5, **ENDLESS)
    drawn = capsys.readouterr().err
    assert "] iteration" in drawn and "] time_limit after" in drawn and drawn.count("\n") == 1


def in_worker(threads: int | None) -> tuple[int, float]:
    found = illposed.basis_pursuit(*system((400, 3000)), threads=threads)
    return _controls._default_threads(), found.objective


@pytest.mark.skipif(sys.platform == "win32", reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_workers_take_one_thread_and_do_not_hang(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert in_worker(2) == (0, pytest.approx(3))
    expected = [(1, pytest.approx(3))] * 2
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(in_worker, [2, None]).get(timeout=120) == expected
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(in_worker, [2, None])) == expected
