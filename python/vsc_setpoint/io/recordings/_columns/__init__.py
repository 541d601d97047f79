"""From titles and cells to signals in per unit and radians."""
