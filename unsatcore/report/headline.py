"""Word the answer of a case, and what must be read beside it, for the terminal and the report."""

from unsatcore.case.result import Result


def beside_the_answer(result: Result) -> list[str]:
    """Return a sentence for F with no suction, and one for a lower F that a cross-check found."""
    texts, without, lower = [], result.without_suction, result.lower_found
    if without:
        which = "the same surface has F" if without.same_surface else "the least F is"
        texts.append(f"With no suction {which}{' =' * without.same_surface} {without.factor_of_safety:.3f}.")
    if lower and result.factor_of_safety:
        how = ", ".join(f"{key} = {value}" for key, value in lower.options.items())
        texts.append(
            f"A cross-check by {lower.method.label}{f' ({how})' if how else ''} finds F = "
            f"{lower.factor_of_safety:.3f}, which is {1 - lower.factor_of_safety / result.factor_of_safety:.0%} "
            "lower. To see that slide in full, add these lines to the case:"
        )
    return texts
