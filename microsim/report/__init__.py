"""Pages, charts, the workbook and words. It knows no study."""
