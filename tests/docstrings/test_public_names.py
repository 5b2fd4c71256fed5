"""`help()` on any public name lists its parameters, reads as written, and has an example if users call it."""

import attrs
import pytest
from numpy.typing import ArrayLike

import unsatcore as uc
from docstring_rules import faults, subjects

SUBJECTS = subjects()


@pytest.mark.parametrize("name", SUBJECTS)
def test_help_is_whole(name):
    assert list(faults(name, SUBJECTS[name])) == []


def careless(depth: ArrayLike, angle):
    """Do nothing.

    Parameters
    ----------
    depth, width : array_like
        In m.
    """


@attrs.frozen
class Unitless:
    """A value.

    Parameters
    ----------
    depth : float
        How far down.

    Examples
    --------
    >>> 1
    1
    """

    depth: float = uc.parameter(unit="m")


def test_each_kind_of_lack_is_found():
    found = " ".join(faults("careless", careless))
    assert all(words in found for words in ("not list angle", "lists width", "expanded types", "no example"))
    assert list(faults("Unitless", Unitless)) == ["does not give the unit of depth, m"]


def test_the_book_sets_parameters_as_definitions_and_examples_as_code():
    from numpydoc_text import markdown  # `docstring_rules` has put its folder on the path.

    assert markdown(Unitless.__doc__) == (
        "A value.\n\n**Parameters**\n\n`depth` (float)\n: How far down.\n\n**Examples**\n\n```pycon\n>>> 1\n1\n```"
    )
