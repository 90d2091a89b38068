"""Images, and stacks of frames."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _frames, _inputs, _native, _plots
from ._controls import Controls, run
from ._inputs import Array
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reconstruction(Result):
    """The result of `reconstruct`.

    Attributes
    ----------
    x : ndarray or data frame
        The image, which is complex for Fourier data.
    lam : float
        Given or chosen.
    held_out_error : float or None
        On the measurements that were held out to choose it.
    prior : str
    variation : str or None
        "isotropic" or "anisotropic".
    spikes : list of list of int
        The index of each measurement that no image explains, and that was left out.
    """

    x: Any
    lam: float
    held_out_error: float | None
    prior: str
    variation: str | None
    spikes: list[list[int]]

    _SHOWN = ("lam", "held_out_error", "x")

    def _draw(self, axes: Any) -> None:
        x = np.asarray(self.x)
        if x.ndim == 1:
            axes.plot(np.abs(x) if np.iscomplexobj(x) else x)
        elif x.ndim == 2:
            _plots.image(axes, x, "The image")
        else:
            _plots.image(axes, x.mean(axis=int(np.argmin(x.shape))), "The mean of the channels")


def _given(name: str, value: Any) -> tuple[tuple[int, ...], Array, bool]:
    array = _inputs.numbers(name, value, allow_complex=True)
    is_complex = array.dtype.kind == "c"
    return array.shape, _inputs.parts(array, is_complex), is_complex


def reconstruct(
    data: ArrayLike,
    *,
    fourier: bool = False,
    coils: ArrayLike | None = None,
    blur: ArrayLike | None = None,
    prior: Literal["tv", "wavelet"] = "tv",
    lam: float | None = None,
    method: Literal["auto"] = "auto",
    **controls: Unpack[Controls],
) -> Reconstruction:
    """Recover an image from an undersampled spectrum, blur, noise or missing pixels.

    Parameters
    ----------
    data : array_like
        Real or complex, with coils or colours first or last. NaN and masked cells are unmeasured.
    fourier : bool
        The data is a centred, orthonormal 2-D spectrum, and 0 is unmeasured too.
    coils : array_like, optional
        The coils' sensitivities. By default they are estimated from the fully sampled centre.
    blur : array_like, optional
        The kernel that the image was convolved with.
    prior : {"tv", "wavelet"}
    lam : float, optional
        Its weight. By default it is chosen on held-out measurements.
    method : {"auto"}
    **controls
        See `Controls`. A callback sees the pixels flat, plane after plane.

    Returns
    -------
    Reconstruction

    Examples
    --------
    >>> image = np.zeros((32, 32))
    >>> image[8:24, 8:24] = 1
    >>> holes = np.random.default_rng(0).random(image.shape) < 0.3
    >>> found = illposed.reconstruct(np.where(holes, np.nan, image))
    >>> bool(np.abs(found.x - image).mean() < 0.02)
    True
    """
    check.choice("method", method, ("auto",))
    if check.flag("fourier", fourier):
        check.unused("with fourier=True", blur=blur)
    else:
        check.unused("without fourier=True", coils=coils)
    found = run(
        _native.reconstruct,
        controls,
        _given("data", data),
        bool(fourier),
        None if coils is None else _given("coils", coils),
        None if blur is None else _given("blur", blur),
        check.choice("prior", prior, ("tv", "wavelet")) == "wavelet",
        check.optional_number("lam", lam),
    )
    shape = found.pop("shape")
    is_complex = found["x"].size > np.prod(shape)
    found["x"] = _frames.like(data, _inputs.joined(found["x"], is_complex).reshape(shape))
    return Reconstruction._of(found)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demixing(Result):
    """The result of `demix`.

    Attributes
    ----------
    smooth : ndarray
    localized : ndarray
        Zero outside the anomalous blocks.
    sparse : ndarray
        The frames less the smooth part: the localised part and the noise.
    anomalies : list of dict
        Each block's ``row``, ``column``, ``height``, ``width`` and ``strength``, strongest first.
    noise : float or None
        Its standard deviation, given or estimated.
    frequencies : int
        How many the smooth part uses.
    """

    smooth: Array
    localized: Array
    sparse: Array
    anomalies: list[dict[str, Any]]
    noise: float | None
    frequencies: int

    _SHOWN = ("noise", "frequencies", "smooth", "localized")

    def plot(self) -> Any:
        """Draw the two parts of one frame, and return the matplotlib figure."""
        return _plots.parts(("Smooth part", self.smooth), ("Localised part", self.localized))


def demix(
    frames: ArrayLike,
    *,
    noise: float | None = None,
    block: int | None = None,
    method: Literal["auto"] = "auto",
    **controls: Unpack[Controls],
) -> Demixing:
    """Split frames into a smooth part and localised anomalies.

    Parameters
    ----------
    frames : array_like
        Frames × height × width.
    noise : float, optional
        Its standard deviation; more gives fewer anomalies. By default it is estimated.
    block : int, optional
        The side of the square blocks, in pixels.
    method : {"auto"}
    **controls
        See `Controls`.

    Returns
    -------
    Demixing

    Examples
    --------
    >>> frames = np.random.default_rng(0).normal(0, 0.1, (10, 24, 24))
    >>> frames[:, 8:10, 16:18] += 5
    >>> strongest = illposed.demix(frames, block=2).anomalies[0]
    >>> strongest["row"], strongest["column"]
    (8, 16)
    """
    check.choice("method", method, ("auto",))
    stack = _inputs.numbers("frames", frames)
    if stack.ndim != 3:
        raise ValueError(f"frames must be frames × height × width, but has the shape {stack.shape}")
    noise, block = check.optional_number("noise", noise), check.optional_count("block", block)
    found = run(_native.demix, controls, stack.ravel(), stack.shape, noise, block)
    for name in "smooth", "localized":
        found[name] = found[name].reshape(stack.shape)
    found["sparse"] = stack - found["smooth"]
    return Demixing._of(found)
