title: Dark radiation and hidden sectors
author: The darkrad developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [_build, ".*", "**/.*", "*.egg-info", build, dist, benchmarks, darkrad_lib, lab, teaching, tests, "book/_*"]

execute:
  # The notebooks are run, in parallel, by book/_ext/execution.py.
  # "off" only keeps MyST-NB from running each of them a second time.
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: darkrad.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    book._ext: .
  recursive_update: true
  config:
    project: darkrad
    language: en
    html_static_path: [book/_static]
    html_css_files: [darkrad.css]
    html_context:
      default_mode: auto
    html_theme_options:
      navbar_persistent: [] # or the search box shows twice and the mobile menu is dead
      repository_url: ""
    html_domain_indices: false
    myst_heading_anchors: 3
    nb_ipywidgets_js: {}
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    exercise_style: solution_follow_exercise

    jblatex_load_imgconverter: false
    latex_additional_files: [book/_ext/bbm.sty]
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany
      fncychap: "" # its capitals would turn ν into N
      tableofcontents: '\sphinxtableofcontents\chapter*{Introduction}\markboth{Introduction}{}'
      makeindex: ""
      printindex: ""
      figure_align: H # a figure inside a solution cannot float

    default_role: code
    autodoc_member_order: bysource
    autodoc_typehints: none # the docstrings give types, with units
    autodoc_preserve_defaults: true
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    # Docstrings name types in words, and other projects' inventories are not fetched.
    nitpick_ignore_regex:
      - ["py:(class|obj)", ".*"]
      - ["py:exc", '[A-Za-z]+(Error|Warning)']
      - ["py:.*", '(numpy|scipy|matplotlib|plotly|ipywidgets|pandas|concurrent|dataclasses)\..*']
