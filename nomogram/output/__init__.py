"""Stage 8: thin writers over one drawing. Each loads its library only when it is used."""
