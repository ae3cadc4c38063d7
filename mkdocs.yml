# `make docs` builds the manual into build/site. Neither the build nor the site needs a network.
site_name: Lineless
site_description: Schedules machines and mobile robots together, and simulates the result
site_dir: build/site
strict: true
use_directory_urls: false # so that the pages also open straight from the disk

theme:
  name: readthedocs
  highlightjs: false # it would be loaded from another host; Pygments colours the code instead
  navigation_depth: 2

extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Home: index.md
      - tutorial.md
      - getting-started.md
      - glossary.md
  - For planners:
      - spreadsheets.md
      - erp.md
      - report.md
      - rescheduling.md
  - For engineers:
      - model.md
      - orders.md
      - assembly.md
      - products.md
      - matrix-assembly.md
      - motion.md
      - traffic.md
      - studies.md
      - solvers.md
      - exact.md
  - For roboticists:
      - floors.md
      - ros.md
      - export.md
      - stream.md
  - Reference:
      - commands.md
      - formats.md
      - api.md
      - api-robots.md
      - limits.md
      - benchmarks.md
  - For contributors:
      - architecture.md
      - contributing.md
      - internals.md

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [layouts, lineless_base, optimizers, scenarios, twin] # where the public names are defined
            extensions: [docs/named_tuples.py]
            docstring_style: google
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_if_no_docstring: true
            show_signature_annotations: true
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
