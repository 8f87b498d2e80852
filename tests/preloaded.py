"""What the process has done already, from which `forked.py` starts commands."""

import gc
from importlib import import_module
from pathlib import Path

import cellverdict
from cellverdict.messages.fields import Model

_PACKAGE = Path(cellverdict.__path__[0])
_FOLDERS = ("cli", "collect", "console", "index", "judging", "kafka", "telemetry", "workflows")


def _models(model):
    for inner in model.__subclasses__():
        yield inner
        yield from _models(inner)


for name in ("rich.console", "rich.table"):
    import_module(name)
for folder in _FOLDERS:
    for path in sorted((_PACKAGE / folder).rglob("[a-z]*.py")):
        import_module(".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts))
for model in list(_models(Model)):
    model.model_rebuild()
gc.freeze()  # or a command's first collection would copy every page
