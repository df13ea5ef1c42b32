// The rows of a CSV wait in batches, all but the last of them in a nameless file. A row is its
// number of cells, and for each its column's number and its text.
#include "base/temporary.h"
#include "base/varint.h"
#include "exec/csv_cell.h"
#include "exec/serialize/row.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

enum { BATCH_SIZE = 1 << 20 };

typedef struct {
    Text name;
    Owner owner;
    bool is_used;    // or else it only shows that a child has the name
    uint32_t number; // among those that are used, in the order of their first use
} Column;

struct CsvTable {
    Arena *arena;
    Table by_name;
    LIST(Column) columns;
    uint32_t used;
    Writer batch;
    FILE *file; // each batch has its size before it
};

static void close_file(void *argument) {
    CsvTable *table = argument;
    if (table->file)
        (void)fclose(table->file);
}

CsvTable *csv_table_new(Arena *arena) {
    CsvTable *table = ARENA_NEW(arena, CsvTable);
    *table = (CsvTable){
        .arena = arena, .by_name = table_in_arena(arena), .batch = writer_in_arena(arena)};
    arena_defer(arena, close_file, table);
    return table;
}

static inline bool is_column(const Column *column, Text name, Owner owner) {
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the table only indexes the list
    return (column->owner == owner || !column->owner || !owner) && text_equal(column->name, name);
}

static Column *find_column(const CsvTable *table, Text name, Owner owner) {
    TableProbe probe = table_probe(&table->by_name, text_hash(name));
    for (uint32_t index; table_next(&table->by_name, &probe, &index);)
        if (is_column(&table->columns.items[index], name, owner))
            return &table->columns.items[index];
    return NULL;
}

// Most rows have their cells in the order of the columns, so `likely` is tried first.
static const Column *column_of(CsvTable *table, const Cell *cell, size_t likely) {
    Column *column = likely < table->columns.count &&
                             table->columns.items[likely].owner == cell->owner &&
                             is_column(&table->columns.items[likely], cell->column, cell->owner)
                         ? &table->columns.items[likely]
                         : find_column(table, cell->column, cell->owner);
    if (!column) {
        table_add(&table->by_name, text_hash(cell->column), table->columns.count);
        LIST_PUSH(table->arena, &table->columns,
                  (Column){.name = arena_text(table->arena, cell->column)});
        column = &table->columns.items[table->columns.count - 1];
    }
    if (cell->owner)
        column->owner = cell->owner;
    if (!column->is_used && !cell->is_absent) {
        column->is_used = true;
        column->number = table->used++;
    }
    return column;
}

static void require_file(bool ok) {
    if (!ok)
        error_raise(ERROR_STORAGE,
                    "the rows of a large CSV cannot be kept in %s: %s; TMPDIR names another folder",
                    temporary_folder(), strerror(errno));
}

static void put_batch_aside(CsvTable *table) {
    Text batch = writer_text(&table->batch);
    if (!table->file) {
        int descriptor = temporary_file();
        table->file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
        if (descriptor >= 0 && !table->file)
            close(descriptor);
    }
    require_file(table->file && fwrite(&batch.size, sizeof batch.size, 1, table->file) == 1 &&
                 fwrite(batch.bytes, 1, batch.size, table->file) == batch.size);
    table->batch.at = table->batch.start;
}

static void put_number(Writer *batch, uint64_t number) {
    char *at = writer_reserve(batch, VARINT_LONGEST);
    batch->at = varint_write(at, number);
}

void csv_table_add(CsvTable *table, Cells cells) {
    size_t filled = 0;
    if (writer_text(&table->batch).size >= BATCH_SIZE)
        put_batch_aside(table);
    for (size_t i = 0; i < cells.count; i++)
        filled += cells.items[i].text.size > 0;
    put_number(&table->batch, filled);
    for (size_t i = 0; i < cells.count; i++) {
        const Column *column = column_of(table, &cells.items[i], i);
        if (!cells.items[i].text.size)
            continue;
        put_number(&table->batch, column->number);
        put_number(&table->batch, cells.items[i].text.size);
        writer_put(&table->batch, cells.items[i].text);
    }
}

// Leaves the cells empty.
static void write_line(Run *run, Writer *writer, Text *cells, size_t count) {
    for (size_t i = 0; i < count; i++) {
        run_tick(run);
        if (i)
            writer_put_byte(writer, ',');
        csv_write_cell(writer, cells[i], count == 1);
        cells[i] = TEXT("");
    }
}

static Text joined(Arena *arena, Text first, Text between, Text second) {
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, first);
    writer_put(&writer, between);
    writer_put(&writer, second);
    return writer_text(&writer);
}

static void write_batch(const CsvTable *table, Run *run, Writer *writer, Text *cells, Text batch) {
    for (Decoder rows = decoder_of(batch); decoder_left(&rows);) {
        ArenaScope scope = arena_open(run->arena);
        for (uint64_t count = decoder_number(&rows); count; count--) {
            Text *cell = &cells[decoder_number(&rows) % table->used], text = decoder_text(&rows);
            // A map's key "a/b" can meet the column of a child of its key "a".
            *cell = cell->size ? joined(run->arena, *cell, TEXT("; "), text) : text;
        }
        writer_put_byte(writer, '\n');
        write_line(run, writer, cells, table->used);
        arena_close(run->arena, &scope);
    }
}

void csv_table_write(CsvTable *table, Run *run, Writer *writer) {
    if (!table->used)
        return;
    if (table->file) {
        put_batch_aside(table);
        require_file(fflush(table->file) == 0 && fseek(table->file, 0, SEEK_SET) == 0);
    }
    Text *cells = ARENA_ARRAY(table->arena, Text, table->used);
    for (size_t i = 0; i < table->columns.count; i++) {
        const Column *column = &table->columns.items[i];
        bool is_taken =
            column->owner == OWNER_ATTRIBUTE && find_column(table, column->name, OWNER_CHILD);
        if (column->is_used)
            cells[column->number] =
                is_taken ? joined(table->arena, TEXT("@"), TEXT(""), column->name) : column->name;
    }
    write_line(run, writer, cells, table->used);
    write_batch(table, run, writer, cells, writer_text(&table->batch));
    for (size_t size; table->file && fread(&size, sizeof size, 1, table->file) == 1;) {
        char *batch = writer_reserve(&table->batch, size);
        require_file(fread(batch, 1, size, table->file) == size);
        write_batch(table, run, writer, cells, (Text){batch, size});
    }
    require_file(!table->file || !ferror(table->file));
}
