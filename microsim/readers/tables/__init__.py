"""The one reader of users' tables: a file, then a grid of cells, then typed columns."""
