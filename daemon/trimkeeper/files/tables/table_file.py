"""Leads a file through the stages, and names each sheet and row that is not used."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import chain

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import notices
from trimkeeper.files.tables import headers, numbers, side_by_side, total_rows, units, vocabulary
from trimkeeper.files.tables.cells import MAX_ROWS, Row, Sheet
from trimkeeper.files.tables.columns import Column, Heading, TableKind, best_columns, check_options
from trimkeeper.files.tables.layout import Block, Header, Layout
from trimkeeper.files.tables.options import NO_OPTIONS, Options
from trimkeeper.files.tables.sheets import sheets_of
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.units import Kind

# A warning names so many rows or sheets, and counts the others.
_MAX_NAMED = 8


def listed(names: Sequence[str], most: int = _MAX_NAMED) -> str:
    """Return the first names for a message, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + more


def chosen_sheets(sheets: list[Sheet], name: str, options: Options) -> list[Sheet]:
    """Return the sheets that the user has chosen, or else the visible ones. Name the others."""
    by_key = {sheet.name.strip().casefold(): sheet for sheet in sheets}
    for wanted in options.sheets:
        if wanted.strip().casefold() not in by_key:
            names = [sheet.name for sheet in sheets if sheet.name]
            raise InputError(f'{name}: has no sheet "{wanted[:40]}"; {suggest(wanted, names)}')
    if options.sheets:
        keys = dict.fromkeys(wanted.strip().casefold() for wanted in options.sheets)
        return [by_key[key] for key in keys]
    hidden = [sheet.name for sheet in sheets if sheet.is_hidden and sheet.rows]
    if hidden:
        notices.tell(
            f"{name}: hidden sheets are not read, unless --sheet names them: {listed(hidden)}"
        )
    return [sheet for sheet in sheets if sheet.rows and not sheet.is_hidden]


def tell_unused_sheets(name: str, sheets: Sequence[str]) -> None:
    if sheets:
        notices.tell(f"{name}: sheets not used, because they have no such table: {listed(sheets)}")


def tell_unused_rows(name: str, rows: Sequence[Row]) -> None:
    if rows:
        named = [f'line {row.line} "{row.text[:40]}"' for row in rows[: _MAX_NAMED + 1]]
        notices.tell(f"{name}: rows not used: {listed(named + [''] * (len(rows) - len(named)))}")


def no_table_error(name: str, kind: TableKind) -> InputError:
    expected = kind.expected or f"columns such as {', '.join(kind.names[:6])}"
    advice = '. Say what a column holds with --column "HEADER=NAME"' if kind.expected else ""
    return InputError(
        f"{name}: no header row found with rows under it; expected {expected}{advice}"
    )


def check_options_were_used(name: str, all_headers: Iterable[Header], options: Options) -> None:
    """Refuse a --unit for a column that the file lacks, and warn of such a --column.

    The second is only a warning, because a column that is missing today may be in the next file.
    """
    headings = [column.heading for header in all_headers for column in header.columns]
    labels = list(dict.fromkeys(heading.text for heading in headings if heading.text))
    used_units = {heading.entry_in(options.units) for heading in headings}
    unused_units = options.units.keys() - used_units
    if unused_units:
        entry = next(iter(unused_units))
        raise InputError(
            f'{name}: --unit names "{entry[:40]}", which is no column; {suggest(entry, labels)}'
        )
    used_columns = {heading.entry_in(options.columns) for heading in headings}
    for entry in sorted(options.columns.keys() - used_columns):
        notices.tell(f'{name}: has no column "{entry[:40]}"; {suggest(entry, labels)}')


def make_table(
    name: str, sheet: Sheet, header: Header, rows: list[Row], kind: TableKind, mark: str | None
) -> Table:
    """Return these rows as a table. Refuse a row that decimal commas seem to have split."""
    name = f"{name}, sheet {sheet.name}" if sheet.name else name
    width = max((len(row.cells) for row in rows), default=0)
    if sheet.is_parted_by_commas and width > header.width:
        for row in rows:
            if any(row.cells[header.width :]):
                raise InputError(
                    f"{name} line {row.line}: has {len(row.cells)} cells under "
                    f"{header.width} headers; with decimal commas, part the cells with semicolons"
                )
    without_header = (Column(Heading(place, (), ())) for place in range(header.width, width))
    return Table(
        name, kind, header.line, (*header.columns, *without_header), rows, mark, sheet.name
    )


def with_units_of_titles(table: Table, titles: Iterable[Row]) -> Table:
    """Give the unit in a title, such as "All weights in kg", to each column that has none."""
    stated: dict[Kind, str] = {}
    for title in titles:
        stated |= units.stated_in(title.text)
    columns = []
    for column in table.columns:
        kind = units.kind_of(column.quantity or "")
        if column.meaning and kind in stated and column.unit is None and column.factor is None:
            if units.factor_of(stated[kind], kind) != 1:
                notices.tell(
                    f"{table.name}: columns without a unit are read in {stated[kind]}, "
                    "as a title says"
                )
            column = replace(column, meaning=column.meaning._replace(unit=stated[kind]))
        columns.append(column)
    return replace(table, columns=tuple(columns))


class TableFile:
    """The cells of one file. Raises InputError."""

    def __init__(
        self,
        data: bytes,
        name: str,
        options: Options = NO_OPTIONS,
        max_rows: int = MAX_ROWS,
        *,
        with_percent: bool = False,
    ) -> None:
        self.name = name
        self.options = options
        self.sheets = chosen_sheets(
            sheets_of(data, name, max_rows, with_percent=with_percent), name, options
        )

    def quantities(self, names: Collection[str]) -> set[str]:
        """Return those of these quantities that the file's best header has."""
        kind = TableKind(vocabulary.named(names))
        layout = Layout(kind, self.options)
        found = filter(None, (layout.best_header(sheet.rows) for sheet in self.sheets))
        best = max((header for _, header in found), key=lambda header: header.score, default=None)
        if best is None:
            raise no_table_error(self.name, kind)
        return set(best.quantities)

    def tables(self, kind: TableKind) -> list[Table]:
        """Return a table for each block of rows, on all sheets."""
        check_options(kind, self.options, self.name)
        layout = Layout(kind, self.options)
        found = [(sheet, *layout.blocks(sheet)) for sheet in self.sheets]
        blocks = [block for _, its_blocks, _ in found for block in its_blocks]
        if not blocks:
            raise no_table_error(self.name, kind)
        # Many blocks may share one header.
        different_headers = {id(block.header): block.header for block in blocks}.values()
        check_options_were_used(self.name, different_headers, self.options)
        tell_unused_sheets(
            self.name, [sheet.name for sheet, its_blocks, _ in found if not its_blocks]
        )

        rows = chain.from_iterable(block.rows + block.totals for block in blocks)
        mark = numbers.decimal_mark(cell for row in rows for cell in row.cells)
        tables = []
        for sheet, its_blocks, last_notes in found:
            if its_blocks:
                tables += self._tables_of_sheet(sheet, its_blocks, last_notes, kind, mark)
        total_rows.check(tables)
        return tables

    def _tables_of_sheet(
        self,
        sheet: Sheet,
        blocks: list[Block],
        last_notes: list[Row],
        kind: TableKind,
        mark: str | None,
    ) -> list[Table]:
        tables = []
        unused_rows = []
        top_titles = blocks[0].titles
        if kind.is_from_a_booklet:
            blocks = [part for block in blocks for part in side_by_side.parted(block, kind)]
        for block in blocks:
            table = make_table(self.name, sheet, block.header, block.rows, kind, mark)
            _refuse_equal_headers(table)
            # Of several notes that state a unit, the last in this list counts.
            unit_notes = [*top_titles, *last_notes[:_MAX_NAMED], *block.titles]
            table = with_units_of_titles(table, unit_notes)
            titles = [row.text for row in reversed(block.titles)]
            table = replace(table, titles=titles, totals=block.totals)
            tables.append(total_rows.with_unlabelled_totals(table))
            if not block.has_own_header:
                # In a booklet, a single cell between two blocks is the title of the lower one.
                unused_rows += [
                    row for row in block.titles if len(row.filled) > 1 or not kind.is_from_a_booklet
                ]
        tell_unused_rows(tables[0].name, unused_rows + last_notes)
        if sheet.comments:
            notices.tell(
                f"{tables[0].name}: comments on cells are not used: {listed(sheet.comments)}"
            )
        footnotes = [*(row.text for row in last_notes), *sheet.comments]
        tables[-1] = replace(tables[-1], footnotes=footnotes)
        return tables

    def table(self, names: Collection[str]) -> Table:
        """Return the file's one table of these quantities.

        Its header may be repeated, as on each printed page.
        """
        tables = self.tables(
            TableKind(vocabulary.named(names), key="name", amounts=("capacity_t",))
        )
        counts = [len(best_columns(table.columns)) for table in tables]
        best = [table for table, count in zip(tables, counts, strict=True) if count == max(counts)]
        sheets = list(dict.fromkeys(table.sheet for table in best))
        if len(sheets) > 1:
            raise InputError(
                f"{self.name}: the sheets {' and '.join(sheets[:3])} each hold such a table; "
                "keep one"
            )
        for table, count in zip(tables, counts, strict=True):
            if count < max(counts):
                tell_unused_rows(table.name, table.rows)
        return joined(best)


def joined(pages: Sequence[Table]) -> Table:
    """Return the pages of one table as one. Raises InputError if their columns differ."""
    first = pages[0]
    for page in pages[1:]:
        if _read_columns(page) != _read_columns(first):
            raise InputError(
                f"{page.where}: this table has other columns than that on line {first.header_line}"
            )
    widest = max(pages, key=lambda page: len(page.columns))
    return replace(
        first, columns=widest.columns, rows=[row for page in pages for row in page.rows], totals=[]
    )


def _read_columns(table: Table) -> list[tuple[int, str | None, str | None]]:
    return [
        (column.place, column.quantity, column.unit) for column in table.columns if column.meaning
    ]


def _refuse_equal_headers(table: Table) -> None:
    for quantity, column in best_columns(table.columns).items():
        key = headers.key_of(column.heading.text)
        equal = [
            each for each in table.columns_of(quantity) if headers.key_of(each.heading.text) == key
        ]
        may_repeat = quantity in table.kind.side_by_side or table.kind.is_from_a_booklet
        if len(equal) > 1 and not may_repeat:
            raise InputError(f"{table.where}: two columns are named {quantity}; keep one")


def read_table(
    data: bytes, name: str, names: Collection[str], options: Options = NO_OPTIONS
) -> Table:
    """Return the one table of these quantities in the file `name`. Raises InputError."""
    return TableFile(data, name, options).table(names)
