"""Results for people to read: pages, charts, tables and the workbook."""
