"""The page and the workbook of some scenarios, and of one relaxation."""
