"""Word the answer of a case, and what must be read beside it, for the terminal and the report."""

from unsatcore.case.cross_check import MUCH_LOWER
from unsatcore.case.result import Result
from unsatcore.case.series import governing_series
from unsatcore.stability.names import as_heading, in_prose


def beside_the_answer(result: Result) -> list[str]:
    """Return a sentence each for the verdict, F at other times, F with no suction, and a cross-check."""
    sentences = (_verdict, _at_first, _still_falling, _seen_once, _without_suction, _cross_check)
    return [text for sentence in sentences if (text := sentence(result))]


def _verdict(result: Result) -> str:
    required, factor = result.case.required_factor, result.factor_of_safety
    if required is None or factor is None:
        return ""
    if result.meets_requirement:
        return f"The slope meets the required factor of {required:g}."
    why = "" if factor < required else ", by the lower F below"
    return f"The slope does not meet the required factor of {required:g}{why}."


def _at_first(result: Result) -> str:
    results = result.initial.results if result.initial else {}
    series = governing_series(one for one in result.stability if one.label in results and one.times[-1] > 0)
    if series is None:
        return ""
    first, lowest = results[series.label].factor_of_safety, series.lowest.factor_of_safety
    opening = f"At time 0, {in_prose(series.label)} gives F = {first:.3f}"
    if first < lowest - 5e-4:
        return f"{opening}, which is lower than at any output time."
    return (
        f"{opening}, and it falls by {1 - lowest / first:.0%} from there."
        if lowest < 0.995 * first
        else f"{opening}."
    )


def _still_falling(result: Result) -> str:
    for series in result.stability:
        times, factors = series.times, series.factors
        if times.size > 1 and times[-1] == series.lowest_time and factors[-1] < factors[-2] - 5e-4:
            return "F is still falling at the last output time, so it may be lower later."
    return ""


def _seen_once(result: Result) -> str:
    """A much lower F is as a rule another slide, with a worst time of its own."""
    governing = result.governing
    through_time = governing_series(one for one in result.stability if one.times.size > 1)
    if governing is None or through_time is None or governing.times.size > 1:
        return ""
    if governing.lowest.factor_of_safety >= MUCH_LOWER * through_time.lowest.factor_of_safety:
        return ""
    return f"{as_heading(governing.label)} ran at one time only, and may be lower at another."


def _without_suction(result: Result) -> str:
    if result.without_suction is None:
        return ""
    which = "the governing surface has F =" if result.without_suction.same_surface else "the least F is"
    return f"With no suction, {which} {result.without_suction.factor_of_safety:.3f}."


def _cross_check(result: Result) -> str:
    lower = result.lower_found
    if lower is None or not result.factor_of_safety:
        return ""
    how = ", ".join(f"{key} = {value}" for key, value in lower.options.items())
    return (
        f"A cross-check by {in_prose(lower.method.label)}{f' ({how})' if how else ''} finds F = "
        f"{lower.factor_of_safety:.3f}, which is {1 - lower.factor_of_safety / result.factor_of_safety:.0%} "
        "lower. To see that slide in full, add these lines to the case:"
    )
