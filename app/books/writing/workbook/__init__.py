"""The results as a workbook: a summary to send on, a sheet for each table, and the inputs as they were read."""

import io
import tempfile
from contextlib import ExitStack, suppress

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from app.books.errors import BookError
from app.books.model import Book, BookWarning
from app.books.results import BookResults
from app.books.writing.workbook.charts import draw_charts
from app.books.writing.workbook.figures import figures_of
from app.books.writing.workbook.findings import Finding, all_findings
from app.books.writing.workbook.inputs import write_inputs
from app.books.writing.workbook.sheets import BLUE, Sheet, Workbook
from app.books.writing.workbook.summary import by_cva, write_summary
from app.books.writing.workbook.tables import result_tables, table, write_meanings

#: With more rows than this, they wait in temporary files. In memory each takes 1 to 5 kB.
MOST_ROWS_IN_MEMORY = 20_000


def as_workbook(book: Book, results: BookResults) -> bytes:
    rows = len(results.trades) + len(results.hedges) + len(results.scenarios) + len(results.left_out)
    rows += sum(len(found.horizons) for found in results.netting_sets)
    rows += sum(len(curve.points) for curve in book.curves.values())
    content, storage = io.BytesIO(), dict[str, object](in_memory=True)
    with ExitStack() as stack:
        if rows > MOST_ROWS_IN_MEMORY:
            # A container may have nowhere to write.
            with suppress(OSError):
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="twoname-"))
                storage = {"constant_memory": True, "tmpdir": folder}
        writer = xlsxwriter.Workbook(content, storage | {"use_zip64": True})
        try:
            _fill(Workbook(writer), book, results)
            writer.close()
        except (OSError, FileCreateError) as error:
            # The folder's room comes back only once its files are closed.
            for sheet in writer.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()
            message = f"the workbook's {rows:,} rows cannot be kept in the temporary folder ({error})"
            raise BookError("", f"{message}; give it more room with TMPDIR, or ask for JSON or CSV") from None
    return content.getvalue()


def _fill(workbook: Workbook, book: Book, results: BookResults) -> None:
    workbook.writer.set_properties({"title": f"Counterparty risk report, {results.valuation_date}"})
    figures = figures_of(results)
    summary = Sheet(workbook, "Summary")
    summary.cells.set_tab_color(BLUE)
    tables = list(result_tables(book, results, figures))
    for found in tables:
        Sheet(workbook, found.name).table(found.columns, found.rows)
    warnings, meanings = Sheet(workbook, "warnings"), Sheet(workbook, "meanings")
    drawn = draw_charts(Sheet(workbook, "chart_data"), results, by_cva(results), figures)
    write_inputs(Sheet(workbook, "inputs"), book, results)

    # These two come last, to tell of any sheet that was full.
    found = table(warnings.name, Finding, all_findings(results, _full_sheets(workbook)), figures)
    warnings.table(found.columns, found.rows)
    write_meanings(meanings, [*tables, found])
    write_summary(summary, book, results, figures, drawn, _full_sheets(workbook))


def _full_sheets(workbook: Workbook) -> list[BookWarning]:
    return [
        BookWarning("sheet_continued", f"The sheet {name} is full, and its rows go on in {', '.join(further)}.")
        for name, further in workbook.continued.items()
    ]
