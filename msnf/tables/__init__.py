"""Cells as people keep them, read into clean tables; and tables written out again."""
