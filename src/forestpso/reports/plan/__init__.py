"""The page and the workbook of one plan."""
