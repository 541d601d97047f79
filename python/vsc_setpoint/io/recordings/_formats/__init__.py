"""Each format gives a `Table` of cells, and knows nothing of what its columns mean."""
