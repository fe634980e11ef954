"""The (b, λ) plane, cut exactly into the regions in which an agent walks alike."""

DEFAULT_B, DEFAULT_LAM = (1, 4), (0, 2)
MAX_REGIONS = 1000
