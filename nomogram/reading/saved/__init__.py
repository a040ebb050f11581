"""Read a saved PDF or SVG back into a drawing. Such a file is untrusted, and opens no other."""
