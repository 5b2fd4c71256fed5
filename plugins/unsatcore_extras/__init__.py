"""Curves that practice also expects."""

import unsatcore as uc


@uc.hookimpl
def unsatcore_swccs() -> list[type[uc.SWCC]]:
    return []
