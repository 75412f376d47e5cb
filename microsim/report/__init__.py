"""What people read: sentences, tables, charts, the HTML page and the result folder."""
