"""A MkDocs hook that turns formulas into MathML, which browsers show with no script or web font."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks.formulas")
# What pymdownx.arithmatex makes of $...$ and $$...$$.
FORMULA = re.compile(r'(?<=class="arithmatex">)\\([(\[])(.*?)\\[)\]](?=</)', re.DOTALL)
# The converter leaves out the thin spaces around these.
FUNCTION = re.compile(r"<mi>((?:arc)?(?:sin|cos|tan|cot)|exp|ln|log)</mi>")


def on_page_content(content: str, page: Page, **_: object) -> str:
    def mathml(found: re.Match[str]) -> str:
        latex = html.unescape(found[2]).replace("{aligned}", "{align*}")  # it knows only this one
        result = convert(latex, display="block" if found[1] == "[" else "inline")
        if unknown := re.search(r"\\[a-zA-Z]+|&(?=<)", result):  # it passes these through
            log.warning("%s: cannot convert %s in %s", page.file.src_uri, unknown[0], latex)
        return FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', result)

    return FORMULA.sub(mathml, content)
