"""Developing RAW files, DNG among them."""
