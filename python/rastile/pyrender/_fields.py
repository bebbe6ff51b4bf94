"""Attributes that check and convert what is assigned to them."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Array = NDArray[Any]


class Field(Generic[T]):
    """An attribute that stores `convert(value)`, or `convert(owner, value)` if it `needs_owner`.

    Assigning to one that `is_uploaded` gives its owner a new `_revision`, by which a renderer knows
    to copy it again.
    """

    def __init__(self, convert: Callable[..., T], *, needs_owner: bool = False, is_uploaded: bool = False) -> None:
        self._convert, self._needs_owner, self._is_uploaded = convert, needs_owner, is_uploaded

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, owner: object, value: Any) -> None:
        stored = vars(owner)
        try:
            arguments = (owner, value) if self._needs_owner else (value,)
            stored[self._name] = self._convert(*arguments)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"{type(owner).__name__}.{self._name}: {error}") from None
        if self._is_uploaded:
            stored["_revision"] = stored.get("_revision", 0) + 1

    def __get__(self, owner: object, kind: type | None = None) -> T:
        try:
            value: T = self if owner is None else vars(owner)[self._name]  # type: ignore[assignment]
        except KeyError:
            raise AttributeError(f"{type(owner).__name__}.{self._name} has not been set") from None
        return value


def optional(convert: Callable[[Any], T]) -> Callable[[Any], T | None]:
    return lambda value: None if value is None else convert(value)


def defaulting(convert: Callable[[Any], T], default: object) -> Callable[[Any], T]:
    return lambda value: convert(default if value is None else value)


def instance_of(kind: type[T]) -> Callable[[Any], T]:
    def check(value: object) -> T:
        if not isinstance(value, kind):
            raise TypeError(f"it must be a {kind.__name__}, not a {type(value).__name__}")
        return value

    return check


def within(value: Any, least: float, most: float) -> float:
    number = float(value)
    if not least <= number <= most:
        raise ValueError(f"{number} is not from {least:g} to {most:g}")
    return number


def fraction(value: Any) -> float:
    return within(value, 0, 1)


def above(value: Any, bound: float = 0) -> float:
    number = float(value)
    if not number > bound:
        raise ValueError(f"{number} is not above {bound:g}")
    return number


def shaped(array: Array, *shape: int) -> Array:
    if array.shape != shape:
        raise ValueError(f"the shape is {array.shape}, and must be {shape}")
    return array


class Named:
    """Something with an optional name."""

    name = Field(optional(str))


class Bounded:
    """The measures that follow from an axis-aligned bounding box."""

    @property
    def bounds(self) -> Array:
        """The least and the greatest corner of the box, as a 2 x 3 array."""
        raise NotImplementedError

    @property
    def centroid(self) -> Array:
        """The middle of the box."""
        return np.asarray(self.bounds.mean(axis=0))

    @property
    def extents(self) -> Array:
        """The lengths of the box's sides."""
        low, high = self.bounds
        return np.asarray(high - low)

    @property
    def scale(self) -> float:
        """The length of the box's diagonal."""
        return float(np.linalg.norm(self.extents))
