"""Make a sound model wrong in one way, and expect a check to say so."""

import re

import attrs
import pytest


def spoiled(model, **overrides):
    """Return the model with some of its methods or class attributes replaced."""
    return attrs.frozen(type("Spoiled", (type(model),), {"name": "spoiled", **overrides}))(**model.parameters)


def breaks(law, detail):
    return pytest.raises(
        AssertionError, match=rf'(?i:spoiled).* breaks the law "{law}": .*{re.escape(detail)}'
    )


def each(faults):
    """Run a test for each row of (law, a part of the message, the overrides)."""
    return pytest.mark.parametrize(("law", "detail", "overrides"), faults, ids=[row[0] for row in faults])
