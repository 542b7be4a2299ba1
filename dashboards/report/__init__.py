"""A site's report: one list of tables, as a self-contained HTML page or as a workbook."""
