"""Specs from functions and fitted models. They are asked for values, and never parsed."""
