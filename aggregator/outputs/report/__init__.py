"""The report: its figures, and their forms as PDF, workbook and JSON."""
