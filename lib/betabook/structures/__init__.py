"""Mechanics of beams and sections, in any consistent units."""
