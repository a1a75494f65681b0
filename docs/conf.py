"""Sphinx settings. `make docs` copies this folder, the notebooks and CONTRIBUTING.md into one source tree."""

from pathlib import Path
from typing import Any

import goffda_nb

project = "goffda_nb"
author = "The goffda_nb developers"
copyright = author
release = goffda_nb.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = project
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True  # an attribute may also be a property, which has its own entry
suppress_warnings = ["ref.python"]  # "shape" in a parameter's type is a word, not a reference

# The chapters on statistics and the tutorials are saved with their outputs. Running every notebook takes ten minutes.
nb_execution_mode = "off"
nb_output_stderr = "remove"
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]  # widgets need a kernel


def _list_public_names(app: Any, name: str, source: list[str]) -> None:
    """Fill the API page from the package's own list of public names."""
    if name != "docs/api":
        return
    layer = None
    for public, module in goffda_nb._MODULES.items():
        if layer != (layer := module.split(".")[0]):
            source[0] += f"\n## {layer.capitalize()}\n"
        directive = f"autofunction:: goffda_nb.{public}"
        if isinstance(getattr(goffda_nb, public), type):
            bases = getattr(goffda_nb, public).__mro__
            foreign = ", ".join(base.__name__ for base in bases if not base.__module__.startswith("goffda_nb"))
            directive = f"autoclass:: goffda_nb.{public}\n   :members:\n   :inherited-members: {foreign}"
        source[0] += f"\n```{{eval-rst}}\n.. {directive}\n```\n"


def _add_contents(app: Any, name: str, source: list[str]) -> None:
    """The home page is the README, followed by the table of contents."""
    if name == "index":
        source[0] += Path(app.srcdir, "docs", "contents.txt").read_text(encoding="utf-8")


def _skip_routing(app: Any, what: str, name: str, *rest: Any) -> bool | None:
    """Leave out the `set_…_request` methods that scikit-learn adds to every estimator."""
    return name.endswith("_request") or None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _skip_routing)
    app.connect("source-read", _list_public_names)
    app.connect("source-read", _add_contents)
