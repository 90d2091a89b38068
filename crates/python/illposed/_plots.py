"""The pictures of `Result.plot`."""

from typing import Any

import numpy as np

from ._inputs import Array

_MOST_NAMES = 25


def panels(count: int) -> Any:
    """A figure with so many axes side by side."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install matplotlib") from error
    figure = pyplot.figure(figsize=(4.8 * count, 3.8), layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False)[0]


def course(axes: Any, history: Array) -> None:
    """The gap and the residual at each iteration."""
    # Each fit of a search counts its own iterations.
    steps = np.diff(history[:, 0], prepend=0).clip(0).cumsum()
    for name, values in ("residual", history[:, 3]), ("duality gap", history[:, 4]):
        shown = np.isfinite(values) & (values > 0)
        if shown.any():
            axes.semilogy(steps[shown], values[shown], ".-", markersize=3, label=name)
    axes.set(xlabel="iteration", ylabel="relative size", title="The run")
    axes.locator_params("x", integer=True)
    if axes.lines:
        axes.legend()


def coefficients(axes: Any, x: Array, names: list[str] | None = None) -> None:
    """A stem for each nonzero; for many vectors, the norm over them."""
    label = "value"
    if x.ndim > 1:
        x, label = np.linalg.norm(x.reshape(len(x), -1), axis=1), "norm of the row"
    elif np.iscomplexobj(x):
        x, label = np.abs(x), "modulus"
    used = np.flatnonzero(x)
    is_named = names is not None and len(used) <= _MOST_NAMES
    places = np.arange(len(used)) if is_named else used
    axes.vlines(places, 0, x[used])
    axes.plot(places, x[used], "o", markersize=3)
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.set(ylabel=label, title=f"{len(used)} nonzeros of {len(x)}")
    if names is not None and is_named:
        axes.set_xticks(places, [names[j] for j in used], rotation=60, ha="right", parse_math=False)
    else:
        axes.set(xlabel="index", xlim=(-0.5 - len(x) / 50, len(x) * 1.02 - 0.5))


def image(axes: Any, cells: Array, title: str, *, is_signed: bool = False) -> None:
    """A matrix or a picture, with its colour bar."""
    cells = np.abs(cells) if np.iscomplexobj(cells) else cells
    reach = np.abs(cells).max() or 1.0
    colours = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach} if is_signed else {"cmap": "gray"}
    is_oblong = max(cells.shape) > 3 * min(cells.shape)
    drawn = axes.imshow(cells, aspect="auto" if is_oblong else "equal", **colours)
    axes.figure.colorbar(drawn, ax=axes)
    axes.set_title(title)


def parts(first: tuple[str, Any], second: tuple[str, Any]) -> Any:
    """Two parts of a matrix, or of the frame in which the second is largest."""
    whole, rest = np.asarray(first[1], float), np.asarray(second[1], float)
    suffix = ""
    if rest.ndim == 3:
        frame = int(np.abs(rest).sum(axis=(1, 2)).argmax())
        whole, rest, suffix = whole[frame], rest[frame], f", frame {frame}"
    figure, (left, right) = panels(2)
    image(left, whole, first[0] + suffix)
    image(right, rest, second[0] + suffix, is_signed=True)
    return figure
