"""How tables, charts, pages and workbooks are set, whatever they hold."""
