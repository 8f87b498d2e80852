"""`cellverdict template`"""


def template() -> None:
    raise NotImplementedError
