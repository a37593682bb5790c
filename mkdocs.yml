# scripts/build-site builds this. The pages are plain Markdown; scripts/site_pages.py adds the
# README, the notebooks and KaTeX. The site loads nothing from another host.
site_name: kerrspin
site_dir: build/site
strict: true
exclude_docs: kerrspin.1
hooks: [scripts/site_pages.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow, toc.integrate]
extra:
  generator: false
  polyfills: [site/no-iframe-worker.js]  # by this name, the plugin `offline` fetches none
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
extra_css: [katex/katex.min.css, site/layout.css]
extra_javascript: [katex/katex.min.js, site/formulas.js]
nav:
  - Home: index.md
  - Starting: [tutorial.md, install.md, upgrading.md]
  - Using it: [results.md, gauges.md, resonances.md, waveforms.md, lisa.md, fisher.md, posterior.md,
      likelihood.md, data.md, noise.md, forces.md, scans.md, tables.md]
  - From a program: [python.md, reference.md, few.md, library.md]
  - Looking up: [config.md, formats.md, method.md, validation.md, performance.md]
  - For maintainers: [maintainers/development.md, maintainers/extending.md, maintainers/glossary.md]
