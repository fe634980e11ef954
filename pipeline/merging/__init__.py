"""Joins stores: ``overlaps`` finds the rows that are held twice and checks them, and ``union`` writes the others."""
