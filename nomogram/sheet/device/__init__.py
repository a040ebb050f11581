"""The sheet of a wheel or a slide: its parts to cut out, its words, and how it goes together."""
