"""Saved jobs: a folder with its settings and its log, and the watching of a folder for it."""
