#include "client/tables/receiver.h"

#include "base/clock.h"
#include "base/writer.h"
#include "client/load/progress.h"
#include "client/tables/destination.h"
#include "client/tables/partial.h"

#include <errno.h>

typedef struct {
    Arena arena;
    const char *hidden;
    bool is_sqlite, has_failed;
    Destination *destination;
    FrameReader frames;
    Text input;
    Writer frame;
    LIST(OutputTable) tables;
    LIST(Text) values; // as many as the widest table has columns
    uint64_t rows;
    Progress progress;
    Error error;
} Receiver;

static void require_sound(bool is_sound) {
    if (!is_sound)
        error_raise(ERROR_NETWORK, "the server's answer is damaged");
}

static void take_table(Receiver *receiver, Decoder frame) {
    Arena *arena = &receiver->arena;
    OutputTable table = {.name = arena_text(arena, decoder_text(&frame))};
    table.parent = arena_text(arena, decoder_text(&frame));
    while (decoder_left(&frame)) {
        Text name = arena_text(arena, decoder_text(&frame));
        uint64_t type = decoder_number(&frame);
        require_sound(!frame.failed && type < COLUMN_TYPES);
        LIST_PUSH(arena, &table.columns, (TableColumn){.name = name, .type = (ColumnType)type});
    }
    while (receiver->values.count < table.columns.count)
        LIST_PUSH(arena, &receiver->values, (Text){0});
    require_sound(table.columns.count);
    receiver->destination->add_table(receiver->destination, &table);
    LIST_PUSH(arena, &receiver->tables, table);
}

static void take_rows(Receiver *receiver, Decoder frame) {
    while (decoder_left(&frame)) {
        uint64_t number = decoder_number(&frame);
        require_sound(number < receiver->tables.count);
        OutputTable *table = &receiver->tables.items[number];
        memset(receiver->values.items, 0, table->columns.count * sizeof(Text));
        for (uint64_t column; (column = decoder_number(&frame));) {
            require_sound(column <= table->columns.count);
            receiver->values.items[column - 1] = decoder_text(&frame);
        }
        require_sound(!frame.failed);
        receiver->destination->add_row(receiver->destination, table, receiver->values.items);
        table->rows++;
        receiver->rows += number > 0;
    }
}

static void take_input(void *argument) {
    Receiver *receiver = argument;
    for (FramePiece piece; frame_next(&receiver->frames, &receiver->input, &piece);) {
        writer_put(&receiver->frame, piece.bytes);
        if (!piece.is_last)
            continue;
        Decoder frame = decoder_of(writer_text(&receiver->frame));
        receiver->frame.at = receiver->frame.start;
        if (piece.type == TABLE_FRAME_TABLE)
            take_table(receiver, frame);
        else if (piece.type == TABLE_FRAME_ROWS)
            take_rows(receiver, frame);
        else if (piece.type == TABLE_FRAME_PROGRESS)
            receiver->progress.done = decoder_number(&frame);
        else
            require_sound(false);
        progress_draw_count(&receiver->progress, receiver->rows, "rows");
    }
}

static bool receive(void *argument, const char *bytes, size_t size) {
    Receiver *receiver = argument;
    receiver->input = (Text){bytes, size};
    receiver->has_failed = !error_guard(take_input, receiver, &receiver->error);
    return !receiver->has_failed;
}

static void open_destination(void *argument) {
    Receiver *receiver = argument;
    receiver->frame = writer_in_arena(&receiver->arena);
    receiver->destination = (receiver->is_sqlite ? sqlite_file_open : csv_folder_open)(
        &receiver->arena, receiver->hidden);
}

static void finish(void *argument) {
    Receiver *receiver = argument;
    require_sound(receiver->tables.count && receiver->frames.stage == FRAME_AT_TYPE);
    receiver->destination->finish(receiver->destination, receiver->tables.items,
                                  receiver->tables.count);
}

static Status fill(Receiver *receiver, Xylem *xylem, const char *destination, const char *path) {
    receiver->has_failed = !error_guard(open_destination, receiver, &receiver->error);
    bool is_sent =
        !receiver->has_failed && xylem_command(xylem, "TABLES ?", &path, receive, receiver);
    receiver->has_failed |= is_sent && !error_guard(finish, receiver, &receiver->error);
    arena_free(&receiver->arena);
    progress_clear(&receiver->progress);
    return receiver->has_failed ? fail("cannot write %s: %s", destination, receiver->error.message)
                                : check_request(xylem, is_sent);
}

static bool has_extension(const char *path, const char *extension) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

Status write_tables(Xylem *xylem, const char *destination, const char *path, bool is_quiet) {
    Receiver receiver = {.is_sqlite = has_extension(destination, ".sqlite") ||
                                      has_extension(destination, ".db"),
                         .progress = progress_start(!is_quiet)};
    receiver.progress.total = 1000;
    receiver.hidden = partial_begin(destination, !receiver.is_sqlite);
    Status status = receiver.hidden ? fill(&receiver, xylem, destination, path) : STATUS_DONE;
    if (!status && (!receiver.hidden || !partial_publish(destination)))
        status = fail("cannot write %s: %s", destination, strerror(errno));
    partial_end();
    if (status)
        return status;
    say_lines("", xylem_info(xylem));
    if (!is_quiet)
        say("Wrote %zu table%s with %lu row%s to %s, %.2f s. _tables%s lists them.",
            receiver.tables.count - 1, plural(receiver.tables.count - 1),
            (unsigned long)receiver.rows, plural(receiver.rows), destination,
            (double)(clock_nanoseconds() - receiver.progress.started) / 1e9,
            receiver.is_sqlite ? "" : ".csv");
    return STATUS_DONE;
}
