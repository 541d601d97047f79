"""Station files and recordings. A fault in a file is a ValueError that names the file."""
