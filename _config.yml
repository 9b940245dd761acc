title: Vital Curves
author: the Vital Curves authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, out, lib, tests, docs]

execute:
  execute_notebooks: force
  timeout: 600
  stderr_output: error

bibtex_bibfiles: [chapters/references.bib]

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
    - vitalcurves.book.sphinx_extension
  config:
    add_module_names: false
    autodoc_default_options: {members: true}
    autodoc_typehints: none
    default_role: literal
    myst_heading_anchors: 2
    napoleon_use_ivar: true
    toc_object_entries_show_parents: hide
    bibtex_reference_style: author_year
    html_context: {default_mode: auto}
    html_static_path: [chapters/_static]
    html_css_files: [book.css]
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    nb_execution_raise_on_error: true
