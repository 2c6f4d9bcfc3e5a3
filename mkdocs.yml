site_name: surrogate_rel
site_description: Site-specific fatigue loads, extreme loads and reliability of wind turbines
use_directory_urls: false
strict: true
exclude_docs: |
  tools/
not_in_nav: |
  checkout/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/wind-turbine
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]
  palette:
    primary: blue grey
    accent: blue
extra_css: [manual.css]

hooks: [docs/tools/hooks.py]
watch: [README.md, CHANGELOG.md, CONTRIBUTING.md, studies/results, surrogate_rel]

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 2 }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warnings: false }
            docstring_section_style: list
            filters: ["!^_", "!^model_", "!^set_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - Changes: checkout/CHANGELOG.md
  - Guides:
      - A site:
          - guides/mast-data.md
          - guides/assess.md
          - guides/site-checks.md
          - guides/reliability.md
          - guides/sweeps.md
          - guides/extremes.md
      - A farm:
          - guides/curtail.md
          - guides/layouts.md
          - guides/remaining-life.md
      - A turbine:
          - guides/own-turbine.md
          - guides/plain-training.md
          - guides/audit.md
          - guides/clusters.md
      - Beyond wind:
          - guides/toolbox.md
  - Reference:
      - reference/commands.md
      - reference/results.md
      - reference/report.md
      - reference/turbines.md
      - glossary.md
      - Python:
          - reference/python.md
          - reference/extending.md
          - surrogate_rel: reference/surrogate_rel.md
          - Its results: reference/surrogate_rel.results.md
          - climate: reference/surrogate_rel.climate.md
          - climate.mast: reference/surrogate_rel.climate.mast.md
          - extremes: reference/surrogate_rel.extremes.md
          - fatigue: reference/surrogate_rel.fatigue.md
          - loads: reference/surrogate_rel.loads.md
          - reliability: reference/surrogate_rel.reliability.md
          - simulation: reference/surrogate_rel.simulation.md
          - surrogates: reference/surrogate_rel.surrogates.md
          - wind: reference/surrogate_rel.wind.md
  - Files:
      - A site:
          - formats/site-file.md
          - formats/mast.md
          - formats/tables.md
          - formats/exchange.md
          - formats/other-tools.md
          - formats/reliability.md
          - formats/sweep.md
          - formats/extremes.md
      - A turbine:
          - formats/openfast-toml.md
          - formats/design.md
          - formats/campaign.md
          - formats/cluster.md
          - formats/result-files.md
          - formats/run-table.md
          - formats/model.md
  - Methods:
      - A site:
          - methods/cleaning.md
          - methods/climate.md
          - methods/long-term.md
          - methods/site-checks.md
          - methods/farms.md
      - A turbine:
          - methods/loads.md
          - methods/run-checks.md
          - methods/reduced-simulator.md
          - methods/surrogates.md
          - methods/paired-runs.md
          - methods/audit.md
      - Reliability:
          - methods/reliability.md
          - methods/verdict.md
          - methods/extremes.md
  - Validation: validation.md
  - Develop:
      - checkout/CONTRIBUTING.md
      - architecture.md
