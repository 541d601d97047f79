"""A MkDocs hook that takes the navigation from index.md, so that the pages are listed once.

Each `##` heading there is a section, and each list item that starts with a link is a page.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig


def on_config(config: MkDocsConfig) -> None:
    index = Path(config.docs_dir, "index.md").read_text(encoding="utf-8")
    config.nav = [{"Start": "index.md"}]
    for section in re.split(r"^## ", index, flags=re.MULTILINE)[1:]:
        links = re.findall(r"^- \[(.+?)\]\((.+?)\)", section, flags=re.MULTILINE)
        config.nav.append({section.splitlines()[0]: [{title: page} for title, page in links]})
