"""A function that is given as a solver, turned into a solver's file, to be stored and sent."""

import base64
import importlib
import inspect
import io
import pickle
import re
import sys
from collections.abc import Callable
from types import CodeType
from typing import Any

from ..systems.errors import InputError
from ..systems.files.source import InputFile

_TEMPLATE = """# The function {name}, as cloudpickle stored it under Python {python}.
import base64
import pickle

solve = pickle.loads(base64.b64decode("{data}"))
FRONTS = {fronts}
"""


def file_of_function(function: Callable[..., Any]) -> InputFile:
    """It carries whatever the function uses of its own module, which workers cannot import."""
    import cloudpickle

    name = re.sub(r"\W", "", getattr(function, "__name__", "")) or "function"

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            """Leave out what differs between two sessions, so that the id does not."""
            if isinstance(value, CodeType):
                anywhere = value.replace(co_filename=name, co_firstlineno=1)
                return self.dispatch_table[CodeType](anywhere)
            if hasattr(value, "py_func") and not inspect.isclass(value):
                if value.__module__.startswith("gridstudy."):
                    return _imported, (value.__module__, value.__name__)
                return _compiled, (value.py_func,)
            return super().reducer_override(value)

    module, stream = sys.modules.get(getattr(function, "__module__", "")), io.BytesIO()
    is_own = (
        module is not None and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    )
    try:
        if is_own:
            cloudpickle.register_pickle_by_value(module)
        Pickler(stream).dump(function)
    except (pickle.PicklingError, TypeError) as error:
        reason = f"{name} uses something that cannot be sent to a worker ({error})"
        raise InputError(f"solver: {reason}. Make that inside the function.") from None
    finally:
        if is_own:
            cloudpickle.unregister_pickle_by_value(module)
    text = _TEMPLATE.format(
        name=name,
        python=f"{sys.version_info.major}.{sys.version_info.minor}",
        data=base64.b64encode(stream.getvalue()).decode(),
        fronts=bool(getattr(function, "FRONTS", False)),
    )
    return InputFile(f"{name}.py", text.encode())


def _imported(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


def _compiled(function: Callable[..., Any]) -> Any:
    import numba

    return numba.njit(function)
