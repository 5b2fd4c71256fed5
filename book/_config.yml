title: unsatcore
author: the unsatcore developers
copyright: ""
only_build_toc_files: true
exclude_patterns: [_build, "**.ipynb_checkpoints"]

execute:
  # Stored outputs have no images, so every notebook is run again.
  execute_notebooks: force
  timeout: 600
  stderr_output: remove

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline]
  local_extensions:
    generated_pages: _ext
  config:
    myst_heading_anchors: 3
    nb_merge_streams: true
    html_show_copyright: false
    html_static_path: [_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
