"""Stress scenarios for financial markets.

The names in `__all__` are the whole public Python interface. Everything else may change.
"""

from typing import TYPE_CHECKING, Any

from stresssim.errors import InputError, StresssimWarning

if TYPE_CHECKING:
    from stresssim.api import compare, fit, history, report, reverse, run, sensitivity, sweep

__version__ = "0.3.0"
__all__ = [
    "InputError",
    "StresssimWarning",
    "__version__",
    "compare",
    "fit",
    "history",
    "report",
    "reverse",
    "run",
    "sensitivity",
    "sweep",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `stresssim --help` does not wait for pandas and SciPy.
    if name in __all__:
        from stresssim import api

        return getattr(api, name)
    raise AttributeError(f"module 'stresssim' has no attribute {name!r}")


def __dir__() -> list[str]:
    # So that `dir`, `help` and a notebook's Tab show the functions before they are loaded.
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
