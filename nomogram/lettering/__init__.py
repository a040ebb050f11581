"""Fonts and their metrics, numbers, languages, and text set into blocks."""
