"""Graphs and walks for people: pictures, prose and LaTeX."""
