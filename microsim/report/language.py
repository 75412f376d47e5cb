"""The words of the reports."""


def tr(template: str, /, **values: object) -> str:
    """A phrase, with its values filled in."""
    return template.format(**values)
