"""Users' own measures: expressions of the claim language, worked out on whole matrices of rows.

A number is computed in floats, but every comparison, and whether a divisor is 0, is decided exactly. ``evaluation``
takes the first of these ways that settles a row:

1. Where the graphs' costs have a small common denominator, each stored float stands for just one fraction. The whole
   matrix is then worked out in exact ``rationals``, which proves ties without solving anything.
2. Otherwise it is worked out in ``enclosures``, floats with a proven error bound.
3. Rows that are too close to call get a ``second_look``, which finds their exact costs, if need be by ``solving``.

``expectations`` says what the model knows of a measure before the data, and ``measuring`` puts the two together.
"""
