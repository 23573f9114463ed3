"""The explorers in the built pages, which recompute their charts in the reader's browser.

The *engine* is the library's numba kernels, compiled to WebAssembly. The ``<arrm-explorer>``
element has the controls and the chart, and asks the engine for the numbers. Read `script.py`
first, which puts the two together, and then `explorer.js`.
"""
