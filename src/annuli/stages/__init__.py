"""A folder for each stage of the analysis.

`__init__.py` declares the stage's tables, `results.py` computes them, and `section.py` and
`figures.py` present them. The scripts in `workflow/scripts/` call these.
"""
