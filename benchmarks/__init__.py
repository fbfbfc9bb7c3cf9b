"""Measurements, and the tables of the findings. `make help` lists their targets."""
