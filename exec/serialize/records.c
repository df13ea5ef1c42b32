// Makes a table of a query's items. JSON streams, and CSV waits for its last row.
#include "exec/serialize/printer.h"
#include "exec/serialize/row.h"

struct Tabulator {
    const Printer *printer;
    RowStyle style;
    size_t rows;
    Scratch scratch;
    CsvTable *csv; // NULL for JSON
};

Tabulator *tabulator_start(const Printer *printer) {
    Run *run = printer->run;
    Tabulator *tabulator = ARENA_NEW(run->arena, Tabulator);
    *tabulator = (Tabulator){.printer = printer,
                             .style = {.run = run, .is_deep = run->request->is_deep},
                             .scratch = run_borrow_scratch(run)};
    if (printer->options->method == METHOD_CSV_RECORDS)
        tabulator->csv = csv_table_new(tabulator->scratch.arena);
    return tabulator;
}

void tabulator_add(Tabulator *tabulator, const Item *record) {
    const Printer *printer = tabulator->printer;
    bool is_array = printer->options->method == METHOD_JSON_RECORDS;
    if (tabulator->csv) {
        csv_table_add(tabulator->csv, csv_row_cells(&tabulator->style, record));
    } else {
        print(printer, !is_array ? "" : tabulator->rows ? ",\n" : "[\n");
        json_write_row(&tabulator->style, printer->writer, record);
        print(printer, is_array ? "" : "\n");
    }
    tabulator->rows++;
}

void tabulator_finish(Tabulator *tabulator) {
    const Printer *printer = tabulator->printer;
    if (tabulator->csv)
        csv_table_write(tabulator->csv, printer->run, printer->writer);
    else if (printer->options->method == METHOD_JSON_RECORDS)
        print(printer, tabulator->rows ? "\n]" : "[]");
    run_return_scratch(printer->run, &tabulator->scratch);
}
