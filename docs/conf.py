"""Build the site with: sphinx-build -W docs site"""

import panelmue

project, release = "panelmue", panelmue.__version__
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_show_copyright = False
html_theme_options = {"page_width": "1150px", "body_max_width": "none"}
