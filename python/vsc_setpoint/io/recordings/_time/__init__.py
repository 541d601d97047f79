"""From cells to times, in order, joined across files, and with the step to each row."""
