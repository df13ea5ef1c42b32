// Tables in one SQLite file. Nobody sees it before it is whole, so it needs no journal.
#include "client/tables/destination.h"

#include "base/dynamic.h"
#include "base/writer.h"
#include "xquery/atomic.h"

#include <sqlite3.h>

// clang-format off
#define FUNCTIONS(F)                                                                               \
    F(sqlite3_open_v2) F(sqlite3_close_v2) F(sqlite3_errmsg) F(sqlite3_system_errno)               \
    F(sqlite3_limit) F(sqlite3_exec) F(sqlite3_prepare_v2) F(sqlite3_bind_null)                    \
    F(sqlite3_bind_int64) F(sqlite3_bind_double) F(sqlite3_bind_text64) F(sqlite3_step)            \
    F(sqlite3_reset) F(sqlite3_finalize)
// clang-format on

static struct { FUNCTIONS(DYNAMIC_POINTER) } loaded;

// A smaller table is read faster than its index.
enum { LEAST_INDEXED_ROWS = 1000 };

typedef struct {
    Destination destination;
    Arena *arena;
    sqlite3 *database;
    Writer sql;
} SqliteFile;

static void check(const SqliteFile *file, int result) {
    if (result == SQLITE_OK || result == SQLITE_DONE)
        return;
    int cause = result == SQLITE_IOERR ? loaded.sqlite3_system_errno(file->database) : 0;
    error_raise(ERROR_STORAGE, "%s",
                cause ? strerror(cause) : loaded.sqlite3_errmsg(file->database));
}

static const char *take_sql(SqliteFile *file) {
    writer_put_byte(&file->sql, '\0');
    file->sql.at = file->sql.start;
    return file->sql.start;
}

static void execute(const SqliteFile *file, const char *sql) {
    check(file, loaded.sqlite3_exec(file->database, sql, NULL, NULL, NULL));
}

static void put_name(Writer *sql, const char *before, Text name, const char *suffix) {
    writer_put_string(sql, before);
    writer_put_byte(sql, '"');
    for (size_t at = 0; at < name.size; at++)
        writer_put(sql, name.bytes[at] == '"' ? TEXT("\"\"") : text_slice(name, at, at + 1));
    writer_put_string(sql, suffix);
    writer_put_byte(sql, '"');
}

static void add_table(Destination *destination, OutputTable *table) {
    static const char *const types[] = {[COLUMN_TEXT] = " TEXT",
                                        [COLUMN_INTEGER] = " INTEGER",
                                        [COLUMN_REAL] = " REAL",
                                        [COLUMN_ID] = " INTEGER PRIMARY KEY",
                                        [COLUMN_PARENT] = " INTEGER"};
    SqliteFile *file = (SqliteFile *)destination;
    int most = loaded.sqlite3_limit(file->database, SQLITE_LIMIT_COLUMN, -1);
    if (table->columns.count > (size_t)most)
        error_raise(ERROR_LIMIT,
                    "the table %.*s has %zu columns, and SQLite allows %d; write a folder of CSV "
                    "files, or name a path below it",
                    TEXT_ARG(table->name), table->columns.count, most);
    put_name(&file->sql, "CREATE TABLE ", table->name, "");
    for (size_t i = 0; i < table->columns.count; i++) {
        const TableColumn *column = &table->columns.items[i];
        put_name(&file->sql, i ? ",\n  " : " (\n  ", column->name, "");
        writer_put_string(&file->sql, types[column->type]);
        if (column->type == COLUMN_PARENT && table->parent.size) {
            put_name(&file->sql, " REFERENCES ", table->parent, "");
            writer_put_string(&file->sql, " (_id)");
        }
    }
    writer_put_string(&file->sql, "\n)");
    execute(file, take_sql(file));
}

static void finalize(void *statement) {
    loaded.sqlite3_finalize(statement);
}

static sqlite3_stmt *prepare_insert(SqliteFile *file, const OutputTable *table) {
    sqlite3_stmt *statement;
    put_name(&file->sql, "INSERT INTO ", table->name, "");
    for (size_t i = 0; i < table->columns.count; i++)
        writer_put_string(&file->sql, i ? ",?" : " VALUES (?");
    writer_put_byte(&file->sql, ')');
    check(file, loaded.sqlite3_prepare_v2(file->database, take_sql(file), -1, &statement, NULL));
    arena_defer(file->arena, finalize, statement);
    return statement;
}

static int64_t integer_of(Text digits) {
    bool is_negative = digits.size && *digits.bytes == '-';
    uint64_t number = 0;
    for (size_t at = is_negative; at < digits.size; at++)
        number = number * 10 + (uint64_t)(digits.bytes[at] - '0');
    return (int64_t)(is_negative ? 0 - number : number);
}

// SQLite's own reading of a REAL can be off in the last place.
static int bind_value(sqlite3_stmt *statement, int place, ColumnType type, Text value) {
    double real;
    if (!value.bytes)
        return loaded.sqlite3_bind_null(statement, place);
    if (type == COLUMN_REAL && double_parse(value, &real))
        return loaded.sqlite3_bind_double(statement, place, real);
    if (type != COLUMN_TEXT && type != COLUMN_REAL)
        return loaded.sqlite3_bind_int64(statement, place, integer_of(value));
    return loaded.sqlite3_bind_text64(statement, place, value.bytes, value.size, SQLITE_STATIC,
                                      SQLITE_UTF8);
}

static void add_row(Destination *destination, OutputTable *table, const Text *values) {
    SqliteFile *file = (SqliteFile *)destination;
    if (!table->state)
        table->state = prepare_insert(file, table);
    for (size_t i = 0; i < table->columns.count; i++)
        check(file, bind_value(table->state, (int)i + 1, table->columns.items[i].type, values[i]));
    check(file, loaded.sqlite3_step(table->state));
    loaded.sqlite3_reset(table->state);
}

static void finish(Destination *destination, OutputTable *tables, size_t count) {
    SqliteFile *file = (SqliteFile *)destination;
    for (size_t i = 0; i < count; i++) {
        if (!tables[i].parent.size || tables[i].rows < LEAST_INDEXED_ROWS)
            continue;
        // No table has a slash in its name.
        put_name(&file->sql, "CREATE INDEX ", tables[i].name, "/_parent");
        put_name(&file->sql, " ON ", tables[i].name, "");
        writer_put_string(&file->sql, " (_parent)");
        execute(file, take_sql(file));
    }
    execute(file, "COMMIT");
}

static void close_file(void *file) {
    loaded.sqlite3_close_v2(((SqliteFile *)file)->database);
}

Destination *sqlite_file_open(Arena *arena, const char *path) {
    Error error;
    if (!dynamic_open("libsqlite3.so.0", DYNAMIC_NAMES(FUNCTIONS), &loaded, &error))
        error_raise_again(&error);
    SqliteFile *file = ARENA_NEW(arena, SqliteFile);
    *file =
        (SqliteFile){.destination = {.add_table = add_table, .add_row = add_row, .finish = finish},
                     .arena = arena,
                     .sql = writer_in_arena(arena)};
    arena_defer(arena, close_file, file);
    // A name that starts with "file:" would be a URI.
    path = *path == '/' ? path : arena_printf(arena, "./%s", path).bytes;
    check(file, loaded.sqlite3_open_v2(path, &file->database,
                                       SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL));
    execute(
        file,
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16384; BEGIN");
    return &file->destination;
}
