"""Errors and warnings that take several cells to see."""
