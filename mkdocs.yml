# The navigation is read from docs/index.md: to add a page, link it there.
site_name: vsc-setpoint
site_description: The VSC-HVDC setpoint that lets a grid near voltage collapse carry the most load
site_dir: build/site
use_directory_urls: false  # so that the pages also open as files
strict: true
exclude_docs: /tools/*.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # it would be fetched from outside
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [tools/site.css]

hooks:
  - docs/tools/navigation.py
  - docs/tools/formulas.py
  - docs/tools/references.py

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub's

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [dataclasses, docs/tools/docstrings.py]  # in this order
            docstring_style: null
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            line_length: 84
