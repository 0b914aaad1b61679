site_name: chance-constrained-games
site_description: Certified saddle points of two-player zero-sum games with chance constraints
strict: true
use_directory_urls: false
hooks: [scripts/site_hooks.py]

theme:
  name: material
  font: false  # the site needs no network
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette:
    primary: blue grey
extra_css: [site.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 2}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Get started:
      - installing.md
      - tutorial.md
      - upgrading.md
  - Model a problem:
      - choosing.md
      - joint.md
      - random-payoffs.md
      - distributions.md
      - files.md
      - reading.md
  - Use the answer:
      - results.md
      - certificate.md
      - how-to.md
      - embedding.md
  - Work with solvers:
      - backends.md
      - comparing.md
      - plugins.md
  - Reference:
      - command-line.md
      - API:
          - Overview: api.md
          - api/model.md
          - api/functions.md
          - api/results.md
          - api/errors.md
          - api/cvxpy.md
          - api/plugins.md
          - api/testing.md
          - api/backends.md
          - api/distributions.md
  - How it works:
      - mathematics.md
      - methods.md
      - performance.md
      - architecture.md
      - contributing.md
