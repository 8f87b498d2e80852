"""What all terminal output shares: colours, and users' text made harmless."""

from rich.text import Text

OUTCOME_STYLES = {
    "pass": "bold green",
    "fail": "bold red",
    "incomplete": "bold yellow",
    "held": "bold yellow",
    "continue": "bold cyan",
    "invalid": "bold magenta",
    "withdrawn": "dim",
    "refused": "bold red",
}


def harmless(text: object, style: str = "") -> Text:
    """Shown as it is: never read as markup, and with control characters spelt out."""
    return Text("".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text)), style)


def outcome(name: str) -> Text:
    return harmless(name.upper(), OUTCOME_STYLES.get(name, ""))
