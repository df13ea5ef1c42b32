// Tables as CSV files. There may be more of them than a process can have open, so each gathers its
// lines, and is opened only to add those.
#include "client/tables/destination.h"

#include "base/buffer.h"
#include "exec/csv_cell.h"

#include <errno.h>
#include <stdio.h>

enum { MOST_GATHERED = 8 << 20 };

typedef struct CsvFile {
    const char *path;
    Buffer lines;
    struct CsvFile *next;
} CsvFile;

typedef struct {
    Destination destination;
    Arena *arena;
    const char *path;
    Writer line;
    CsvFile *files;
    size_t gathered;
} CsvFolder;

static void write_gathered(CsvFolder *folder) {
    for (CsvFile *file = folder->files; file; file = file->next) {
        if (!file->lines.size)
            continue;
        FILE *stream = fopen(file->path, "ae");
        bool ok =
            stream && fwrite(file->lines.bytes, 1, file->lines.size, stream) == file->lines.size;
        if ((stream && fclose(stream) != 0) || !ok)
            error_raise(ERROR_STORAGE, "%s", strerror(errno));
        buffer_free(&file->lines);
    }
    folder->gathered = 0;
}

// An empty value has quotes, and an absent one has none.
static void add_row(Destination *destination, OutputTable *table, const Text *values) {
    CsvFolder *folder = (CsvFolder *)destination;
    CsvFile *file = table->state;
    folder->line.at = folder->line.start;
    for (size_t i = 0; i < table->columns.count; i++) {
        if (values[i].bytes)
            csv_write_cell(&folder->line, values[i], true);
        writer_put_byte(&folder->line, i + 1 < table->columns.count ? ',' : '\n');
    }
    buffer_put_text(&file->lines, writer_text(&folder->line));
    if (file->lines.failed)
        error_raise_no_memory();
    folder->gathered += writer_text(&folder->line).size;
    if (folder->gathered > MOST_GATHERED)
        write_gathered(folder);
}

static void free_lines(void *lines) {
    buffer_free(lines);
}

static void add_table(Destination *destination, OutputTable *table) {
    CsvFolder *folder = (CsvFolder *)destination;
    // The name comes from the server, and must not lead out of the folder.
    if (text_find_byte(table->name, '/') != TEXT_NOT_FOUND ||
        text_find_byte(table->name, '\0') != TEXT_NOT_FOUND)
        error_raise(ERROR_NETWORK, "the server has sent a name that is no file's");
    CsvFile *file = table->state = ARENA_NEW(folder->arena, CsvFile);
    file->path = arena_printf(folder->arena, "%s/%.*s.csv", folder->path, (int)table->name.size,
                              table->name.bytes)
                     .bytes;
    arena_defer(folder->arena, free_lines, &file->lines);
    file->next = folder->files;
    folder->files = file;
    Text *header = ARENA_ARRAY(folder->arena, Text, table->columns.count);
    for (size_t i = 0; i < table->columns.count; i++)
        header[i] = table->columns.items[i].name;
    add_row(destination, table, header);
}

static void finish(Destination *destination, OutputTable *tables, size_t count) {
    (void)tables, (void)count;
    write_gathered((CsvFolder *)destination);
}

Destination *csv_folder_open(Arena *arena, const char *path) {
    CsvFolder *folder = ARENA_NEW(arena, CsvFolder);
    *folder =
        (CsvFolder){.destination = {.add_table = add_table, .add_row = add_row, .finish = finish},
                    .arena = arena,
                    .path = path,
                    .line = writer_in_arena(arena)};
    return &folder->destination;
}
