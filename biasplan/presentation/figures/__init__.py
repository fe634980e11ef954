"""The plots of ``rewards`` and ``regions``, and what every matplotlib figure shares: fonts, style and saving."""
