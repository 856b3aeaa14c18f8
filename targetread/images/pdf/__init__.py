"""Pixels from PDF files."""
