"""A soil: its retention curve, its conductivity and its strength."""
