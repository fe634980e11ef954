"""Tables of estimates as text, figures and a page."""
