"""Users' text in a form that is safe to show."""


def printable(text: str) -> str:
    """With control characters spelt out, since they could hide text or turn its direction."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
