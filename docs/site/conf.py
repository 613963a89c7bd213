# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings. The pages stay plain Markdown, so what only a site needs is added here."""

import ast
import inspect
import re
import shutil
import sys
from pathlib import Path

from gnuradio import fddmimo
from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parent))
from public_api import public_members, section_of

KATEX = Path("/usr/share/javascript/katex")  # Debian's libjs-katex

project = html_title = "gr-fddmimo"
release = fddmimo.__version__
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build*"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# Formulas and anchors as git hosts read them.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
highlight_language = "none"

default_role = "py:obj"  # `name` in a docstring is a link if the reference has it, and else code
add_module_names = False
autoclass_content = "both"
autodoc_typehints = "none"  # the docstrings give shapes and units, which say more
napoleon_attr_annotations = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path = ["static"]
html_css_files = ["manual.css"]
if KATEX.is_dir():  # without it, readers' browsers fetch MathJax
    html_static_path.append(str(KATEX))
    html_css_files.append("katex.min.css")
    html_js_files = ["katex.js", "contrib/auto-render.js"]
    mathjax_path = "formulas.js"


def contents(readme: str) -> str:
    """The pages in the order of the README's table, and then any that it leaves out."""
    table = readme.partition("## Documentation")[2]
    pages = dict.fromkeys(re.findall(r"\]\((docs/[\w-]+)\.md\)", table))
    docs = Path(__file__).parents[1]
    pages |= dict.fromkeys(f"docs/{page.stem}" for page in sorted(docs.glob("*.md")))
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def member_entry(cls: type, name: str) -> str:
    kind = "property" if isinstance(getattr(cls, name), property) else "method"
    return f"   .. auto{kind}:: {name}\n"


def entry(name: str) -> str:
    value = getattr(fddmimo, name)
    if inspect.isclass(value):
        members = (member_entry(value, each) for each in public_members(value))
        return "\n".join([f".. autoclass:: {name}\n", *members])
    if callable(value):
        return f".. autofunction:: {name}\n"
    return f".. py:data:: {name}\n   :value: {value!r}\n"


def entries(section: str) -> str:
    names = sorted((n for n in fddmimo.__all__ if section_of(n) == section), key=str.casefold)
    body = "\n".join([f".. currentmodule:: {fddmimo.__name__}\n", *map(entry, names)])
    return f"```{{eval-rst}}\n{body}```"


def complete_page(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += contents(source[0])
    source[0] = re.sub(r"<!-- reference: (\w+) -->", lambda mark: entries(mark[1]), source[0])


def plain_signature(app, kind, name, value, options, signature, returns):
    """Drops the C++ types, and `self`, from the signature that pybind11 writes."""
    try:
        arguments = ast.parse(f"def f{signature}: ...").body[0].args
    except SyntaxError:
        return None
    arguments.args = [each for each in arguments.args if each.arg != "self"]
    for each in arguments.args + arguments.kwonlyargs:
        each.annotation = None
    return f"({ast.unparse(arguments)})", None


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-signature", plain_signature)
    app.connect("build-finished", add_front_page)
