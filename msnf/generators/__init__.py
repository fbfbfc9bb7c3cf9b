"""Seeded families of networks."""
