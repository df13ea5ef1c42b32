// The databases that the user may read, and the documents of one.
#include "server/commands/grid.h"
#include "server/commands/handlers.h"

typedef struct Listing {
    DocumentVisitor visitor;
    Writer *writer;
    Grid grid;
    size_t count;
} Listing;

static void add_row(DocumentVisitor *visitor, Text path, uint64_t nodes) {
    Grid *grid = &((Listing *)visitor)->grid;
    grid_add(grid, path);
    grid_add(grid, TEXT("xml"));
    grid_add(grid, TEXT("application/xml"));
    grid_add_number(grid, nodes);
}

static void put_name(DocumentVisitor *visitor, Text path, uint64_t nodes) {
    Writer *writer = ((Listing *)visitor)->writer;
    (void)nodes;
    writer_put(writer, path);
    writer_put_byte(writer, '\n');
}

static void start_object(Listing *listing, Text path, uint64_t nodes) {
    writer_put_string(listing->writer, listing->count++ ? ",\n  {\"path\": " : "\n  {\"path\": ");
    writer_put_json_string(listing->writer, path);
    writer_printf(listing->writer, ", \"nodes\": %lu", (unsigned long)nodes);
}

static void put_object(DocumentVisitor *visitor, Text path, uint64_t nodes) {
    start_object((Listing *)visitor, path, nodes);
    writer_put_byte(((Listing *)visitor)->writer, '}');
}

static void add_binary_row(void *listing, Text path, Binary binary) {
    Grid *grid = &((Listing *)listing)->grid;
    grid_add(grid, path);
    grid_add(grid, TEXT("binary"));
    grid_add(grid, TEXT(MEDIA_BINARY));
    grid_add_number(grid, binary_size(binary));
}

static void put_binary_name(void *listing, Text path, Binary binary) {
    (void)binary;
    put_name(listing, path, 0);
}

static void put_binary_object(void *listing, Text path, Binary binary) {
    start_object(listing, path, 0);
    writer_printf(((Listing *)listing)->writer, ", \"binary\": true, \"bytes\": %lu}",
                  (unsigned long)binary_size(binary));
}

const Database *next_readable_database(const Job *job, size_t *place) {
    while (*place < job->snapshot->count) {
        const Database *database = job->snapshot->databases[(*place)++];
        if (job_may(job, RIGHT_READ, database->name))
            return database;
    }
    return NULL;
}

void command_list(Job *job) {
    if (job->database.size) {
        Listing listing = {.visitor = {.visit = add_row},
                           .grid = grid_new(&job->arena, "Input Path|Type|Content-Type|Size")};
        each_document(job, job->arguments[1], &listing.visitor);
        each_binary(job, job->arguments[1], add_binary_row, &listing);
        grid_write(job->output->writer, &listing.grid, "Resource(s)");
        return;
    }
    Grid grid = grid_new(&job->arena, "Name|Resources|Size|Modified");
    const Database *database;
    for (size_t place = 0; (database = next_readable_database(job, &place));) {
        SegmentTotals totals = database_totals(database);
        grid_add(&grid, database->name);
        grid_add_number(&grid, database_resources(database));
        grid_add_number(&grid, totals.stored_bytes);
        grid_add(&grid, timestamp(&job->arena, database->modified));
    }
    grid_write(job->output->writer, &grid, "database(s)");
}

void write_databases_as_json(Job *job, const char *indent) {
    Writer *writer = job->output->writer;
    const Database *database;
    size_t count = 0;
    writer_put_string(writer, "\"databases\": [");
    for (size_t place = 0; (database = next_readable_database(job, &place));) {
        SegmentTotals totals = database_totals(database);
        IndexTotals indexes = database_index_totals(database);
        writer_printf(writer, "%s\n%s  {\"name\": ", count++ ? "," : "", indent);
        writer_put_json_string(writer, database->name);
        writer_printf(writer,
                      ", \"documents\": %lu, \"nodes\": %lu, \"bytes\": %lu, \"segments\": %zu, "
                      "\"indexes\": %lu, \"index_bytes\": %lu, \"modified\": \"%s\"}",
                      (unsigned long)totals.documents, (unsigned long)totals.nodes,
                      (unsigned long)totals.stored_bytes, database->count,
                      (unsigned long)indexes.count, (unsigned long)indexes.bytes,
                      timestamp(&job->arena, database->modified).bytes);
    }
    writer_printf(writer, "%s%s]", count ? "\n" : "", count ? indent : "");
}

void command_catalog(Job *job) {
    Writer *writer = job->output->writer;
    bool as_json = job_choose(job->arguments[2], "names|json");
    Listing listing = {.visitor = {.visit = as_json ? put_object : put_name}, .writer = writer};
    const Database *database;
    job->media_type = as_json ? MEDIA_JSON : NULL;
    if (job->database.size) {
        writer_put_string(writer, as_json ? "{\"documents\": [" : "");
        each_document(job, job->arguments[1], &listing.visitor);
        each_binary(job, job->arguments[1], as_json ? put_binary_object : put_binary_name,
                    &listing);
        writer_put_string(writer, !as_json ? "" : listing.count ? "\n]}\n" : "]}\n");
    } else if (as_json) {
        writer_put_byte(writer, '{');
        write_databases_as_json(job, "");
        writer_put_string(writer, "}\n");
    } else {
        for (size_t place = 0; (database = next_readable_database(job, &place));)
            put_name(&listing.visitor, database->name, 0);
    }
}
