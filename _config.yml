title: betabook
author: The betabook authors
copyright: "2026"
logo: book/_static/mark.svg
only_build_toc_files: true
exclude_patterns:
  [_build, ".*", "**.ipynb_checkpoints", "**.sweep", assignments, benchmarks, book/measured, data, dist, lib, slides, tests]

# betabook.publishing.extension runs the notebooks, because it also watches lib/ and data/.
execute:
  execute_notebooks: "off"
  stderr_output: error

bibtex_bibfiles: [book/references.bib]

# Set the address, as https://github.com/OWNER/NAME, and every notebook gets buttons for Binder and Colab.
repository:
  url: ""
  branch: main

html:
  home_page_in_navbar: false  # the mark leads there
  favicon: book/_static/mark.svg
  extra_footer: Text under CC BY 4.0; code under the MIT licence.

sphinx:
  recursive_update: true
  extra_extensions:
    - betabook.publishing.extension
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  config:
    language: en
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    html_static_path: [book/_static]
    html_theme_options:
      logo: {text: betabook, alt_text: Front page}
      navbar_persistent: []  # the side bar has the search box
    html_css_files: [betabook.css]
    html_js_files: [[betabook.js, {defer: defer}]]
    myst_heading_anchors: 3
    nb_merge_streams: true
    numfig_format: {figure: "Figure %s."}
    nitpick_ignore_regex:
      - ["py:.*", "(numpy|pandas|matplotlib)\\..*"]
