"""The case of a study, as its report shows it."""

from typing import Any

from unsatcore.base.arrays import plain
from unsatcore.report.page import Code, Section
from unsatcore.studies.grid import cell
from unsatcore.studies.study import Study


def restated_case(study: Study, replaced: tuple[str, ...] = (), *, with_own_table: bool = False) -> Section:
    """Restate the case as dotted keys, so that the report stands alone."""

    def lines(prefix: str, value: Any) -> list[str]:
        if isinstance(value, dict) and prefix.count(".") < 3:
            return [line for key, item in value.items() for line in lines(f"{prefix}{key}.", item)]
        return [f"{prefix[:-1]} = {cell(value)}"]

    left_out = ("format", "title", *([] if with_own_table else [study.key]))
    table = {key: value for key, value in study.source.table.items() if key not in left_out}
    return Section(
        "The case",
        [Code("\n".join(line for line in lines("", plain(table)) if not line.startswith(replaced)))],
    )
