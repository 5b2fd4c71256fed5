"""Any text file or workbook, read as named columns of cells."""
