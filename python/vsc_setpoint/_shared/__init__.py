"""What several wings share. It lies below them all, and the thin layer does not load it."""
