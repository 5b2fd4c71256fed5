"""Laboratory points as they were read, in the units of the rest of the package."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import attrs
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, read_only
from unsatcore.base.display import html_table


def _weights(weights: ArrayLike | None) -> FloatArray | None:
    return None if weights is None else read_only(weights)


def _html(title: str, suction: FloatArray, notes: Iterable[str], warnings: Iterable[str]) -> str:
    rows = [("points", f"{suction.size}, from {suction.min():.4g} to {suction.max():.4g} kPa")]
    return html_table(
        title, rows + [("note", text) for text in notes] + [("warning", text) for text in warnings]
    )


@attrs.frozen(eq=False)
class RetentionData:
    """One sample's retention points, in the file's order.

    Attributes
    ----------
    name : str
        The sample's name, or else the file's.
    suction : array
        In kPa.
    water : array
        A fraction: the volumetric water content, or the degree of saturation.
    is_saturation : bool
        Whether `water` is the degree of saturation.
    weights : array or None
        Each point's weight in a fit, if a column of them was named.
    notes, warnings : tuple of str
        What was read, and what to check.
    branches : dict of RetentionData
        The "drying" and the "wetting" points, if the file holds both and they can be told apart; "wetting"
        alone if it says that all are; and otherwise nothing.
    """

    name: str
    suction: FloatArray = attrs.field(converter=read_only)
    water: FloatArray = attrs.field(converter=read_only)
    is_saturation: bool = False
    weights: FloatArray | None = attrs.field(default=None, converter=_weights)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    branches: Mapping[str, RetentionData] = attrs.field(factory=dict, repr=False)

    def _repr_html_(self) -> str:
        return _html(f"Retention of {self.name}", self.suction, self.notes, self.warnings)


@attrs.frozen(eq=False)
class ConductivityData:
    """One sample's hydraulic conductivity against suction, in the file's order.

    Attributes
    ----------
    name : str
        The sample's name, or else the file's.
    suction : array
        In kPa.
    conductivity : array
        In m/s.
    notes, warnings : tuple of str
        What was read, and what to check.
    """

    name: str
    suction: FloatArray = attrs.field(converter=read_only)
    conductivity: FloatArray = attrs.field(converter=read_only)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        return _html(f"Conductivity of {self.name}", self.suction, self.notes, self.warnings)


@attrs.frozen
class SampleError:
    """Stands in a list of samples for one that could not be read, and says why.

    Attributes
    ----------
    name : str
        The sample's name.
    message : str
        What is wrong, and where.
    """

    name: str
    message: str
