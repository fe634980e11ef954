"""The (b, λ) plane, cut exactly into the regions in which an agent walks alike.

``convex_sets`` is the geometry, ``mapping`` walks the agent over it, ``region`` holds the public ``bias_regions``, and
``conditions`` puts regions into words.
"""

DEFAULT_B, DEFAULT_LAM = (1, 4), (0, 2)
MAX_REGIONS = 1000
