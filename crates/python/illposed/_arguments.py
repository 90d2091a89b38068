"""Checks of plain arguments, whose errors name them."""

import operator
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

# More than any size, and less than the sizes that overflow when multiplied.
_LARGEST_COUNT = 2**40


def number(name: str, value: Any) -> float:
    """A real number."""
    if type(value) is float or isinstance(value, Real):
        return float(value)
    raise TypeError(f"{name} must be a real number, got {value!r}")


def optional_number(name: str, value: Any) -> float | None:
    """A real number, or None."""
    return None if value is None else number(name, value)


def count(name: str, value: Any, least: int = 0, most: int = _LARGEST_COUNT) -> int:
    """A whole number within bounds."""
    try:
        whole = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, got {value!r}") from None
    if not least <= whole <= most:
        raise ValueError(f"{name} must be from {least} to {most}, got {whole}")
    return whole


def optional_count(name: str, value: Any, least: int = 0) -> int | None:
    """A whole number, or None."""
    return None if value is None else count(name, value, least)


def flag(name: str, value: Any) -> bool:
    """True or False. Anything else, such as "no", would be taken for true."""
    if value is False or value is True or isinstance(value, np.bool_):
        return bool(value)
    raise TypeError(f"{name} must be True or False, got {type(value).__name__}")


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    """One of some words."""
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def function(name: str, value: Any) -> None:
    """Require something that can be called."""
    if not callable(value):
        raise TypeError(f"{name} must be callable, got {type(value).__name__}")


def unused(reason: str, **arguments: Any) -> None:
    """Refuse any of the arguments that was given, rather than ignore it."""
    for name, value in arguments.items():
        if value is not None and value is not False:
            raise ValueError(f"{name} cannot be used {reason}")
