"""Writes the same sheets in each format that spreadsheet programs save."""

import io
import zipfile

import openpyxl
import xlwt
from odf import opendocument, table, text


def xlsx(sheets, merged=(), hidden=(), number_format=None):
    """`sheets` has the rows by the name of each sheet.

    The ranges, such as "A1:B2", are on the first.
    """
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if number_format):
            cell.number_format = number_format(cell)
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def changed(data, change):
    """Return a zip file with each part's bytes changed by `change(name, part)`."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return result.getvalue()


def strict_xlsx(sheets, merged=(), hidden=()):
    def in_strict_names(_, part):
        part = part.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
        )
        return part.replace(
            b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
        )

    return changed(xlsx(sheets, merged, hidden), in_strict_names)


def _spans(merged):
    """By the row and column of each range's first cell, from 0: its height and width."""
    bounds = map(openpyxl.utils.range_boundaries, merged)
    return {
        (top - 1, left - 1): (bottom - top + 1, right - left + 1)
        for left, top, right, bottom in bounds
    }


def xls(sheets, merged=(), hidden=()):
    book = xlwt.Workbook()
    for number, (name, rows) in enumerate(sheets.items()):
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        sheet.visibility = int(name in hidden)
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                if value is not None:
                    sheet.write(row, column, value)
        for (row, column), (height, width) in _spans(() if number else merged).items():
            sheet.merge(row, row + height - 1, column, column + width - 1)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def ods(sheets, merged=(), hidden=()):
    from odf import style

    book = opendocument.OpenDocumentSpreadsheet()
    invisible = style.Style(name="invisible", family="table")
    invisible.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(invisible)
    for number, (name, rows) in enumerate(sheets.items()):
        sheet = table.Table(name=name, **({"stylename": "invisible"} if name in hidden else {}))
        spans = _spans(() if number else merged)
        for row, cells in enumerate(rows):
            sheet.addElement(element := table.TableRow())
            for column, value in enumerate(cells):
                element.addElement(_ods_cell(value, spans.get((row, column))))
        book.spreadsheet.addElement(sheet)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _ods_cell(value, span):
    spanned = {"numberrowsspanned": span[0], "numbercolumnsspanned": span[1]} if span else {}
    if value is None:
        return table.TableCell()
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value, **spanned)
    cell = table.TableCell(valuetype="string", **spanned)
    cell.addElement(text.P(text=value))
    return cell


FORMATS = [xlsx, strict_xlsx, xls, ods]
