"""A folder for each stage of the analysis.

`__init__.py` declares the stage and its tables, `results.py` computes them, and `section.py` and
`figures.py` present them.
"""
