"""What a model's fields mean: the docstring under each, read from the source when it is first asked for.

pydantic's `use_attribute_docstrings` reads them at import, which would add a fifth to the start of every command.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise


@cache
def descriptions(model: type) -> dict[str, str]:
    """By field, inherited ones too. A field with no docstring is left out."""
    found: dict[str, str] = {}
    for holder in reversed(model.__mro__):
        if holder.__module__.startswith("cellverdict."):
            for name in vars(holder).get("__annotations__", ()):
                found.pop(name, None)
            found |= _in_module(holder.__module__).get(holder.__name__, {})
    return found


@cache
def _in_module(name: str) -> dict[str, dict[str, str]]:
    """By class."""
    try:
        source = inspect.getsource(sys.modules[name])
    except OSError:  # installed as bytecode alone
        return {}
    return {node.name: _in_class(node) for node in ast.parse(source).body if isinstance(node, ast.ClassDef)}


def _in_class(definition: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=field)), ast.Expr(value=ast.Constant(value=str(docstring))):
                found[field] = inspect.cleandoc(docstring)
    return found
