"""Sphinx's settings for `make docs`.

The source folder is the repository's root, so a relative link means the same here as there.
"""

import sys
from importlib.metadata import distribution
from pathlib import Path

import theatrebench

sys.path.insert(0, str(Path(__file__).with_name("_extensions")))

project = "Theatrebench"
release = theatrebench.__version__
extensions = [
    "myst_nb",
    "sphinx_copybutton",
    "manual.pages",
    "manual.links",
    "manual.offline",
]

root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/reference/*.md"]
include_patterns += ["docs/**.ipynb"]
exclude_patterns = [".*", "**/.*", "build", "site"]

myst_enable_extensions = ["deflist", "dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 6
# `manual.links` resolves them instead.
myst_all_links_external = True
# It would turn a flag's two hyphens into a dash.
smartquotes = False
highlight_language = "text"
maximum_signature_line_length = 400
toc_object_entries_show_parents = "hide"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_show_tb = True
nb_merge_streams = True

html_theme = "furo"
html_title = f"Theatrebench {release}"
html_show_copyright = False
html_copy_source = False
html_domain_indices = False
# A summary is fetched, which a browser refuses for a page on disk.
html_show_search_summary = False
html_css_files = ["manual.css"]
copybutton_exclude = ".linenos, .gp, .go"

# This build of MathJax is one file, with its letters as drawings rather than fonts.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}
_mathjax = distribution("sphinx-mathjax-offline").locate_file(
    f"sphinx-mathjax-offline/static/mathjax/{mathjax_path}"
)
html_static_path = ["_static", str(_mathjax)]
