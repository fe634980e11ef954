"""A walk told in prose, and any text as LaTeX or in lines of a given width."""
