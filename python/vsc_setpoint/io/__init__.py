"""Station files and recordings. A fault in a file is a ValueError that names the file.

The packages `stations` and `recordings` offer the names in their `__all__`. The rest is internal.
"""

__all__ = ["recordings", "stations"]
