"""How Sphinx builds the manual's site. `make docs-site` runs it on the repository's root.

The pages are plain Markdown, written to be read in the repository too, so what only Sphinx needs is
added here. The site opens from disk and fetches nothing: equations become MathML as it is built.
"""

import re
from pathlib import Path

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import operators, tex2mathml
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator

from stresssim import __version__

MODELS = ["systemwide", "dealer", "lash", "downgrade", "deleveraging", "network", "equilibrium"]
# A page that is missing from here fails the build.
NAVIGATION = {
    "Start here": ["self", "Overview </README>", "tutorial", "gallery"],
    "The models": [*(f"models/{name}" for name in MODELS), "evidence", "exhibits"],
    "Your own inputs": ["scenarios", "tables", "official-scenarios", "your-own-market"],
    "Asking more": ["commands", "comparing", "history", "fitting", "python", "large-jobs"],
    "Results": ["results", "reports"],
    "Look up": ["glossary", "reference/commands", "reference/python", "reference/*"],
    "Releases": ["upgrading", "benchmarks"],
    "Changing the code": ["/CONTRIBUTING", "architecture", "adding-a-model"],
}

project = "stresssim"
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md"]
exclude_patterns = [".*", "build"]
extensions = ["myst_parser"]
suppress_warnings = ["misc.highlighting_failure"]  # Pygments does not know CSV.
smartquotes = False  # They would turn --flag into a dash.

# Anchors and dollar signs as GitHub reads them.
myst_heading_anchors = 6
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False
operators.update(lt="<", gt=">")  # The pages write \lt, since a bare < may be taken for HTML.

html_theme = "furo"
html_title = f"stresssim {__version__}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # A page that is opened from disk may not read another.


def adapt_markdown(app: Sphinx, page: str, source: list[str]) -> None:
    """Caption the blocks that name a file, unlink folders, and give the home page the sidebar."""

    def unless_folder(link: re.Match[str]) -> str:
        return link[1] if (Path(app.srcdir, page).parent / link[2]).is_dir() else link[0]

    text = re.sub(
        r"(?m)^( *)```(\w+) (\S+)$", r'\1```{code-block} \2\n\1:caption: "`\3`"', source[0]
    )
    text = re.sub(r"\[([^][]+)\]\(([^)]+)\)", unless_folder, text)
    if page == root_doc:
        for caption, pages in NAVIGATION.items():
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"]
            text += "\n\n" + "\n".join(lines)
    source[0] = text


def index_glossary(app: Sphinx, tree: nodes.document) -> None:
    """Make a search for a term lead first to its row of the glossary."""
    if app.env.docname == "docs/glossary":
        for row in (row for body in tree.findall(nodes.tbody) for row in body):
            term = row[0].astext()
            row["ids"].append(anchor := nodes.make_id(f"term {term}"))
            app.env.domains["std"].note_object("definition", term, anchor)


def write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    try:
        mathml = tex2mathml(node.astext(), as_block=is_block)
        writer.body.append(f'<div class="equation">{mathml}</div>' if is_block else mathml)
    except MathError as error:
        getLogger(__name__).warning(str(error), location=node)
    raise nodes.SkipNode


def write_entrance(app: Sphinx, error: Exception | None) -> None:
    redirect = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">'
    Path(app.outdir, "index.html").write_text(redirect, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("source-read", adapt_markdown)
    app.add_object_type("definition", "definition")
    app.connect("doctree-read", index_glossary)
    app.connect("build-finished", write_entrance)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
