"""From a store's files to data matrices, with a row for each treatment and a column for each graph."""
