"""The one geometry that every construction returns, and the arithmetic on it."""
