# Zensical's settings. manual/site.py adds the menu, from the README's table of pages.
site_name: ppc
site_description: An open emulator of an MRP II installation and the factory that it plans
docs_dir: pages
site_dir: site
strict: true
extra_css: [site.css]

theme:
  font: false # Web fonts would come from another host.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  icon:
    logo: lucide/factory

extra:
  # With no script of this name, the offline plugin would fetch one from another host.
  polyfills: [iframe-worker.js]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # As on GitHub.

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            docstring_style: google
            docstring_section_style: list
            extensions: ["manual.api:PublicNames"]
            preload_modules: [db, planning]
            filters:
              - "!^_"
              # What only ppc itself needs of a plant or a result.
              - "!_rows$|^(machines_named|steps_done|numbered_open_orders|usable|usable_shares)$"
              - "!^(whole_starts|started|exploded|each_exploded|own|forecast_errors)$"
              - "!^(random_scrap_rates|late_purchases|has_random_orders|book|database)$"
              - "!^(check_trace|read_table|difference)$"
            heading_level: 3
            inherited_members: true
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
            signature_crossrefs: true
