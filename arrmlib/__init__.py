"""Anticipatory radio resource management for mobile video."""
