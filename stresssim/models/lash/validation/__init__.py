"""Errors and warnings about the input that take several values to see."""

from stresssim.models.lash.validation.inputs import validate

__all__ = ["validate"]
