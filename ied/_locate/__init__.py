"""Fault location on a finished record."""
