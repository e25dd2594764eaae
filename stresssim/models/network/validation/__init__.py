"""Errors and warnings about the input that take several values to see."""

from stresssim.models.network.validation.inputs import validate

__all__ = ["validate"]
