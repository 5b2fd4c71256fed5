"""The report of a solved case."""

from unsatcore.base.lengths import lengths_shown_in
from unsatcore.case.result import Result
from unsatcore.report.flow import flow_section
from unsatcore.report.headline import beside_the_answer
from unsatcore.report.inputs import input_section, soil_section
from unsatcore.report.observations import observation_section
from unsatcore.report.page import Code, Page
from unsatcore.report.stability import stability_section
from unsatcore.stability.names import in_prose


def case_page(result: Result) -> Page:
    """Lay out the report of a case."""
    case, worst = result.case, result.governing
    headline, lead = "Flow alone" if case.flow else "No analysis", "This case asks for no factor of safety."
    if worst:
        headline = f"Factor of safety {worst.lowest.factor_of_safety:.3f}"
        lead = f"By {in_prose(worst.label)}" + (
            f", at {result.when(worst.lowest_time)}" if result.is_transient else ""
        )
        lead += ", a method that is for comparison only." if worst.method.comparison_only else "."
        if result.is_transient and result.first_failure_time is not None:
            lead += f" It is first below 1 at {result.when(result.first_failure_time)}."
    lower = result.lower_found
    if lower:
        headline += f", but a cross-check finds {lower.factor_of_safety:.3f}"
    with lengths_shown_in(case.length_unit):
        soils = [soil_section(name, entry) for name, entry in case.soils.items()]
        sections = [
            stability_section(result),
            observation_section(result.observations),
            input_section(case),
            *soils,
            flow_section(result),
        ]
    fails = result.first_failure_time is not None or bool(lower and lower.factor_of_safety < 1)
    return Page(
        title=case.title,
        headline=headline,
        lead=f"{lead} {case.note}",
        beside=[*beside_the_answer(result), *([Code(lower.case_lines)] if lower else [])],
        alarming=fails or result.meets_requirement is False,
        warnings=result.warnings,
        sections=sections,
        length_unit=case.length_unit,
    )
