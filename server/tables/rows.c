// The second pass, which sends the tables and their rows.
#include "server/tables/layout.h"

enum { BATCH_SIZE = 128 << 10 };

typedef struct {
    Writer cells;
    uint64_t id;
} OpenRow;

typedef struct {
    Layout layout;
    TableOutput *output;
    OpenRow *rows; // by table
    Writer batch;
} Sender;

static void put_number(Writer *writer, uint64_t number) {
    char *at = writer_reserve(writer, VARINT_LONGEST);
    writer->at = varint_write(at, number);
}

static void put_text(Writer *writer, Text text) {
    put_number(writer, text.size);
    writer_put(writer, text);
}

static void put_cell(Writer *cells, uint32_t column, Text text) {
    put_number(cells, column);
    put_text(cells, text);
}

static void put_id(Writer *cells, uint32_t column, uint64_t id) {
    char digits[24], *start = digits + sizeof digits;
    do
        *--start = (char)('0' + id % 10);
    while (id /= 10);
    put_cell(cells, column, (Text){start, (size_t)(digits + sizeof digits - start)});
}

static void send_batch(Sender *sender, TableFrame type) {
    sender->output->send(sender->output, type, writer_text(&sender->batch));
    sender->batch.at = sender->batch.start;
}

static void send_row(Sender *sender, uint32_t table) {
    Writer *cells = &sender->rows[table].cells;
    put_number(&sender->batch, table);
    writer_put(&sender->batch, writer_text(cells));
    put_number(&sender->batch, NO_COLUMN);
    cells->at = cells->start;
    if (writer_text(&sender->batch).size >= BATCH_SIZE)
        send_batch(sender, TABLE_FRAME_ROWS);
}

static void on_start(Walk *walk, uint32_t path) {
    Sender *sender = walk->visitor.context;
    uint32_t number = sender->layout.roles[path].table;
    const RelatedTable *table = &sender->layout.tables.items[number];
    OpenRow *row = &sender->rows[number];
    if (table->path != path)
        return;
    put_id(&row->cells, ID_COLUMN, ++row->id);
    if (table->parent == NO_TABLE)
        put_cell(&row->cells, DOCUMENT_COLUMN, walk_document(walk));
    else
        put_id(&row->cells, PARENT_COLUMN, sender->rows[table->parent].id);
}

static void on_value(Walk *walk, uint32_t path, Text value) {
    Sender *sender = walk->visitor.context;
    const Role *role = &sender->layout.roles[path];
    put_cell(&sender->rows[role->table].cells, role->column, value);
}

static void on_end(Walk *walk, uint32_t path, const OpenElement *element, Text text) {
    Sender *sender = walk->visitor.context;
    const Role *role = &sender->layout.roles[path];
    if (role->column && !element->has_children)
        on_value(walk, path, text);
    else if (role->column && (element->has_text || role->is_one_cell))
        on_value(walk, path, walk_whole_text(walk, element));
    if (sender->layout.tables.items[role->table].path == path)
        send_row(sender, role->table);
}

static void send_tables(Sender *sender, Arena *arena, const Summary *summary) {
    const RelatedTable *tables = sender->layout.tables.items;
    for (size_t i = 0; i < sender->layout.tables.count; i++) {
        sender->rows[i].cells = writer_in_arena(arena);
        put_text(&sender->batch, tables[i].name);
        put_text(&sender->batch, tables[i].parent ? tables[tables[i].parent].name : TEXT(""));
        for (size_t j = 0; j < tables[i].columns.count; j++) {
            put_text(&sender->batch, tables[i].columns.items[j].name);
            put_number(&sender->batch, tables[i].columns.items[j].type);
        }
        send_batch(sender, TABLE_FRAME_TABLE);
    }
    Writer path = writer_in_arena(arena);
    for (size_t i = 1; i < sender->layout.tables.count; i++) {
        path.at = path.start;
        summary_write_path(&path, summary, tables[i].path);
        Text cells[] = {tables[i].name, writer_text(&path), tables[tables[i].parent].name};
        for (uint32_t j = 0; j < COUNT_OF(cells) - !tables[i].parent; j++)
            put_cell(&sender->rows->cells, j + 1, cells[j]);
        send_row(sender, 0);
    }
}

void tables_write(Arena *arena, Database *database, uint32_t top, TableOutput *output) {
    Walk *walk = walk_new(arena, database, top, output);
    Sender sender = {
        .layout = layout_make(arena, walk->summary, top, facts_gather(arena, walk), output->notes),
        .output = output,
        .batch = writer_in_arena(arena)};
    sender.rows = ARENA_ZEROED(arena, OpenRow, sender.layout.tables.count);
    send_tables(&sender, arena, walk->summary);
    walk_pass(walk, (Visitor){.start = on_start,
                              .attribute = on_value,
                              .end = on_end,
                              .skips = sender.layout.is_left_out,
                              .context = &sender});
    send_batch(&sender, TABLE_FRAME_ROWS);
}
