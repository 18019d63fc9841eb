"""The sheets of an .xlsx file, as rows of text."""

import io
import warnings
import zipfile
from datetime import timedelta
from itertools import islice

from heatcell.analysis.records.formats.syntax import Row
from heatcell.analysis.records.formats.text import MOST_BYTES, MOST_ROWS, too_large
from heatcell.cells.errors import InputError, suggest


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or CSV")
    return content.startswith(b"PK\x03\x04")


def sheets_of(content: bytes, wanted: str | None) -> dict[str, list[Row]]:
    """Return the rows of the wanted sheet, or of all, by the sheet's name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                raise too_large(f"{MOST_BYTES:,} bytes when unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no readings
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if wanted is not None and wanted not in sheets:
                raise InputError(f"--sheet {wanted}: no such sheet; {suggest(wanted, sheets)}")
            result = {}
            for name in [wanted] if wanted else sheets:
                sheets[name].reset_dimensions()  # type: ignore[union-attr, unused-ignore]
                rows = islice(sheets[name].iter_rows(values_only=True), MOST_ROWS)
                result[name] = [tuple(map(_text, row)) for row in rows]
            return result
    except InputError:
        raise
    except Exception:  # openpyxl raises many kinds of error on a damaged file
        raise InputError("is not a readable .xlsx workbook; save it again, or as CSV") from None


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            return f"{value:.16e}"  # in this form, the point cannot be a thousands separator
        case timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(value).split())  # a date or a time of day comes out in ISO form
