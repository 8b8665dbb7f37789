"""Differences between runs, whether they are significant, and control charts."""
