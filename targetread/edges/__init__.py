"""Slanted edges (ISO 12233): finding them, and their response."""
