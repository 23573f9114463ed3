"""Measured logs: reading them, and turning them into scenarios."""
