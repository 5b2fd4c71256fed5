"""Call a method by its name in prose, where a case, a CSV table or the JSON has its label."""

from unsatcore.stability.method import StabilityMethod


def in_prose(label: str) -> str:
    """Return a method's name inside a sentence: "Spencer (2)" for the label "spencer (2)"."""
    name, space, number = label.partition(" ")
    method = StabilityMethod.available().get(name)
    # A subclass is another method, so it does not inherit the name.
    return (vars(method).get("prose_name") or name if method else name) + space + number


def as_heading(label: str) -> str:
    """Return a method's name as a table, a legend or the start of a sentence has it."""
    prose = in_prose(label)
    bare = prose.removeprefix("the ")
    return label if prose == label else bare[0].upper() + bare[1:]
