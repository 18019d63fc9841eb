"""How Sphinx builds the manual.

The pages are plain Markdown, so that they read well on a code host. What only the site needs is
added as they are read: the navigation, the commands' help, and the Python docstrings.
"""

import inspect
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from importlib import metadata
from typing import Any, get_args, get_origin, get_type_hints

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.ext.napoleon.docstring import GoogleDocstring

import heatcell

project = "heatcell"
release = metadata.version("heatcell")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4  # the same anchors as on a code host
smartquotes_action = "D"  # dashes only: quotes stay straight, as one types them
highlight_language = "text"

default_role = "literal"  # backticks in a docstring mean code, as in Markdown
autodoc_typehints = "none"  # the annotations name private types; the docstrings say what to give
napoleon_custom_sections = [("Attributes", "params_style")]
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "heatcell"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False


def navigation(index: str) -> Iterator[str]:
    """Yield a group of the sidebar for each section of the front page, with the pages it lists."""
    for section in index.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = re.findall(r"^- \[(.+?)\]\((.+?)\.md\)", section, re.M)
        entries = "\n".join(f"{title} <{page}>" for title, page in pages)
        yield f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```"


def commands(*words: str) -> Iterator[str]:
    """Yield the help of a command, and then that of each command under it."""
    line = [sys.executable, "-m", "heatcell", *words, "--help"]
    text = subprocess.run(line, capture_output=True, encoding="utf-8", check=True).stdout
    yield f"## `{' '.join(['heatcell', *words])}`\n\n```text\n{text}```"
    for name in re.findall(r"^  (\w\S*)", text.partition("\nCommands:\n")[2], re.M):
        yield from commands(*words, name)


def python_names(config: Config) -> Iterator[str]:
    """Yield the documentation of every public name."""
    public = {name: getattr(heatcell, name) for name in sorted(heatcell.__all__)}
    classes = {name: one for name, one in public.items() if inspect.isclass(one)}
    errors = [name for name, one in classes.items() if issubclass(one, Exception)]
    functions = [name for name, one in public.items() if inspect.isfunction(one)]
    sections = {
        "Functions": [f".. autofunction:: heatcell.{name}" for name in functions],
        "Cases and results": [
            result(name, one, config) for name, one in classes.items() if name not in errors
        ],
        "Errors": [f".. autoexception:: heatcell.{name}()" for name in errors],
    }
    for title, entries in sections.items():
        yield f"## {title}"
        yield from (f"```{{eval-rst}}\n{entry}\n```" for entry in entries)


def result(name: str, cls: type, config: Config) -> str:
    """Return a class's entry. Its parts have no public names, so they go by how to reach them."""
    blocks = [f".. automethod:: {one}" for one in ("plot", "to_pyvista") if hasattr(cls, one)]
    seen: dict[type, str] = {}
    for path, part in parts(name, cls):
        if part not in seen:
            text = str(GoogleDocstring(inspect.getdoc(part) or "", config))
            blocks.append(f".. rubric:: ``{path}``\n\n{text}")
        else:
            blocks.append(f".. rubric:: ``{path}``\n\nThis is like ``{seen[part]}``.")
        seen.setdefault(part, path)
    body = textwrap.indent("\n\n".join(blocks), "   ")
    return f".. autoclass:: heatcell.{name}()\n\n{body}"


def parts(path: str, cls: type) -> Iterator[tuple[str, type]]:
    """Yield the data classes within a result, with paths such as `Budget.quantities[name]`."""
    if not is_dataclass(cls):
        return
    hints = get_type_hints(cls)
    for field in fields(cls):
        hint: Any = hints[field.name]
        index = {Mapping: "[name]", dict: "[name]", tuple: "[i]"}.get(get_origin(hint), "")
        for part in get_args(hint) or [hint]:
            if isinstance(part, type) and is_dataclass(part) and not field.name.startswith("_"):
                yield (inner := f"{path}.{field.name}{index}"), part
                yield from parts(inner, part)


def complete(app: Sphinx, page: str, source: list[str]) -> None:
    """Add the generated parts to a page's text."""
    if page == "index":
        source[0] += "\n" + "\n\n".join(navigation(source[0]))
    for name, blocks in (("commands", commands()), ("python", python_names(app.config))):
        # The paragraph before the mark tells readers of the Markdown what they are missing.
        mark = re.search(rf"(?:.+\n)+\n<!-- generated: {name} -->", source[0])
        if mark:
            source[0] = source[0].replace(mark[0], "\n\n".join(blocks))


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete)
