"""Presents the tables of the analysis. ``page.py`` puts a report together, and ``folder.py`` saves it.

    tables/   one table as text, CSV or LaTeX
    figures/  matplotlib figures at print size
    text/     sentences: the findings, the methods paragraph and the statements of the bounds

All three take their names for agents and groups from ``labels.py``, and the printed width from ``widths.py``.
"""
