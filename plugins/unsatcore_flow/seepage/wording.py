"""Times, places and rates in words, for errors, warnings and the report."""

from collections.abc import Sequence

import unsatcore as uc

_UNITS = (("d", 86400.0, 3), ("h", 3600.0, 1), ("min", 60.0, 2))


def time_unit(seconds: float) -> tuple[str, float]:
    """Return the unit in which a time reads best, and its size in s."""
    return next(((name, size) for name, size, least in _UNITS if seconds >= least * size), ("s", 1.0))


def time_text(seconds: float) -> str:
    name, size = time_unit(seconds)
    return f"{seconds / size:.4g} {name}"


def place_text(point: Sequence[float] | uc.FloatArray) -> str:
    return f"({uc.length_text(round(point[0], 6))}, {uc.length_text(round(point[1], 6))})"


def level_text(history: Sequence[tuple[float, float]]) -> str:
    if len(history) == 1:
        return uc.length_text(history[0][1])
    if len(history) > 6:
        levels = [level for _, level in history]
        return (
            f"{len(history)} levels between {uc.length_text(min(levels))} and {uc.length_text(max(levels))}"
        )
    return ", ".join(f"{uc.length_text(level)} at {time_text(time)}" for time, level in history)


def top_text(top: uc.Top) -> str:
    if isinstance(top, uc.Head):
        return f"a pressure head of {uc.length_text(top.head)}"
    if isinstance(top, uc.Flux):
        return f"a flux of {top.flux:.4g} m/s, positive upward" if top.flux else "sealed"
    if isinstance(top, uc.Weather):
        return f"a weather record of {time_text(top.duration)}, with {top.rainfall(top.duration) * 1e3:.1f} mm of rain"
    lasting = f", for {time_text(top.duration)}" if top.duration else ""
    return (
        f"rain of {top.rain * 3.6e6:.4g} mm/h and evaporation of {top.evaporation * 3.6e6:.4g} mm/h{lasting}"
    )
