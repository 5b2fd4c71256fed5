from itertools import count

import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a new file, and return its path."""
    numbers = count()

    def save(content, encoding="utf-8", suffix=".csv"):
        path = tmp_path / f"table{next(numbers)}{suffix}"
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Write sheets of rows, given by name, to a workbook."""

    def save(sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
