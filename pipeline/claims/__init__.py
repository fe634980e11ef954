"""The language of users' claims and measures, such as ``cost(naive) <= 2*R if completes(optimal)``.

``parsing`` turns the text into a ``tree``, and never runs it as Python. ``evaluation`` works a tree out, exactly or in
an arithmetic that the caller supplies: z3's terms for a proof, and whole columns for a measure. ``premises`` takes a
claim apart. Nothing here imports a heavy library.
"""
