# The manual as a site: `mkdocs serve`, or `mkdocs build --strict`. It fetches nothing from the web.
site_name: pension-microsim
site_description: Project a pay-as-you-go pension scheme one affiliate at a time.
use_directory_urls: false  # So that the built pages also open from a folder.
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.tabs]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - demarrer.md
      - concepts.md
      - Recipes:
          - All recipes: recipes/index.md
          - Freeze pensions: recipes/freeze-pensions.md
          - Raise a rate: recipes/raise-a-rate.md
          - Change the age: recipes/change-the-age.md
          - Start from an annual report: recipes/annual-report.md
          - Bring a member file: recipes/member-file.md
          - Compute one pension: recipes/one-pension.md
          - Add a behaviour: recipes/add-a-behaviour.md
          - Choose a rule: recipes/choose-a-rule.md
      - limits.md
  - Guide:
      - guide/scenarios.md
      - guide/files.md
      - guide/calibration.md
      - guide/results.md
      - guide/workbook.md
      - guide/reforms.md
      - guide/levers.md
      - guide/risk.md
      - guide/frontier.md
      - guide/explore.md
      - guide/python.md
      - guide/processes.md
  - The model:
      - model/model.md
      - model/steering.md
      - model/kinds.md
      - model/schemes.md
      - model/whole-lives.md
  - Trust:
      - trust/validation.md
      - trust/published.md
      - trust/france.md
  - Reference:
      - reference/commands.md
      - reference/keys.md
      - reference/python.md
      - reference/glossary.md
      - reference/performance.md
      - reference/platforms.md
      - reference/upgrading.md
  - Maintainers:
      - maintainers/architecture.md
      - maintainers/testing.md
      - maintainers/draws.md
      - maintainers/benchmarks.md
