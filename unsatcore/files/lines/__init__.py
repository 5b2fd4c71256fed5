"""Lines of a section, from a table of coordinates or a drawing."""
