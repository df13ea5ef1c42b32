// The client's side of a script's exchange. This is the only place where a server's questions are
// read, and where it is decided whether to act on them.
#include "client/script/script.h"

#include "client/library/link.h"
#include "client/script/actions.h"
#include "client/terminal/output.h"
#include "protocol/script_frames.h"
#include "xquery/uri.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static OutsideOutcome print_note(Errand *errand) {
    say_lines("", errand_string(errand, 0));
    return OUTSIDE_DONE;
}

#define NO_BYTES SIZE_MAX

static const struct {
    Action *act;
    size_t least_texts;
    size_t bytes; // the place of the one text that may hold zero bytes
} actions[OUTSIDE_ACTIONS] = {
    [OUTSIDE_NOTE] = {print_note, 1, 0},
    [OUTSIDE_READ] = {read_file, 3, NO_BYTES},
    [OUTSIDE_WRITE] = {write_file, 3, 2},
    [OUTSIDE_STATUS] = {describe_file, 1, NO_BYTES},
    [OUTSIDE_LIST] = {list_folder, 2, NO_BYTES},
    [OUTSIDE_MAKE_FOLDER] = {make_folder, 1, NO_BYTES},
    [OUTSIDE_MAKE_TEMPORARY] = {make_temporary, 4, NO_BYTES},
    [OUTSIDE_DELETE] = {delete_tree, 2, NO_BYTES},
    [OUTSIDE_COPY] = {copy_tree, 2, NO_BYTES},
    [OUTSIDE_MOVE] = {move_tree, 2, NO_BYTES},
    [OUTSIDE_REAL_PATH] = {find_real_path, 1, NO_BYTES},
    [OUTSIDE_ENVIRONMENT] = {list_environment, 0, NO_BYTES},
    [OUTSIDE_PROPERTIES] = {list_properties, 0, NO_BYTES},
    [OUTSIDE_HTTP] = {send_http, HTTP_ASK_FIELDS, HTTP_ASK_BODY},
    [OUTSIDE_EXECUTE] = {execute, PROCESS_COMMAND + 1, PROCESS_INPUT},
};

static OutsideOutcome act(const ScriptSide *side, unsigned action, Errand *errand) {
    if (!side->is_trusted && action != OUTSIDE_NOTE)
        return errand_fail(errand, OUTSIDE_REFUSED,
                           "the server would have to use your files, network or programs; allow "
                           "that with --trust-server");
    if (action >= OUTSIDE_ACTIONS || errand->count < actions[action].least_texts)
        return errand_fail(errand, OUTSIDE_REFUSED,
                           "this command does not know how; it may be older than the server");
    for (size_t i = 0; i < errand->count; i++)
        if (i != actions[action].bytes && text_find_byte(errand->texts[i], '\0') != TEXT_NOT_FOUND)
            return errand_fail(errand, OUTSIDE_FAILED, "a name cannot hold a zero byte");
    return actions[action].act(errand);
}

// Each text's terminator takes the place of the next one's size. `texts` gets an array of Text.
static bool split_question(Buffer *question, Buffer *texts) {
    buffer_string(question);
    Decoder decoder = decoder_of(buffer_text(question));
    while (!question->failed && decoder_left(&decoder) && !decoder.failed) {
        Text text = decoder_text(&decoder);
        text.bytes = decoder.at - text.size; // even if it is empty
        buffer_put(texts, &text, sizeof text);
    }
    if (decoder.failed || question->failed || texts->failed)
        return false;
    for (size_t i = 0; i < texts->size / sizeof(Text); i++) {
        const Text *text = (const Text *)(void *)texts->bytes + i;
        question->bytes[text->bytes + text->size - question->bytes] = '\0';
    }
    return true;
}

static bool send_answer(Xylem *xylem, const ScriptSide *side, unsigned action,
                        const Buffer *texts) {
    Errand errand = {.texts = (const Text *)(void *)texts->bytes,
                     .count = texts->size / sizeof(Text)};
    char header[SCRIPT_HEADER_SIZE];
    OutsideOutcome outcome = act(side, action, &errand);
    if (errand.answer.failed)
        outcome = errand_fail(&errand, OUTSIDE_FAILED, "out of memory");
    script_header_write(header, outcome, errand.answer.size);
    buffer_put(&xylem->output, header, sizeof header);
    buffer_put_text(&xylem->output, buffer_text(&errand.answer));
    buffer_free(&errand.answer);
    return link_flush(xylem);
}

static bool answer_question(Xylem *xylem, const ScriptSide *side) {
    Buffer header = {0}, question = {0}, texts = {0};
    bool ok = link_read_bytes(xylem, SCRIPT_HEADER_SIZE, &header) &&
              link_read_bytes(xylem, script_header_size(header.bytes), &question) &&
              (split_question(&question, &texts) ||
               link_break(xylem, ERROR_NETWORK, "the server's question cannot be read")) &&
              send_answer(xylem, side, (uint8_t)*header.bytes, &texts);
    buffer_free(&header);
    buffer_free(&question);
    buffer_free(&texts);
    return ok;
}

static bool exchange(Xylem *xylem, XylemSink sink, void *context) {
    const ScriptSide *side = xylem->exchange_context;
    const char *fields[] = {side->location, side->input, side->function};
    Buffer command = xylem->output;
    xylem->output = (Buffer){.failed = command.failed};
    buffer_put_byte(&xylem->output, REQUEST_SCRIPT);
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        wire_put_field(&xylem->output, text_of(fields[i] ? fields[i] : ""));
    buffer_put_text(&xylem->output, buffer_text(&command));
    buffer_free(&command);
    uint8_t next;
    for (bool ok = link_flush(xylem); ok; ok = answer_question(xylem, side)) {
        if (!link_read_field(xylem, sink, context) || !link_read_byte(xylem, &next))
            return false;
        if (next != SCRIPT_ASKS)
            return link_read_outcome(xylem);
    }
    return false;
}

void script_attach(Xylem *xylem, const ScriptSide *side) {
    xylem->exchange = side ? exchange : NULL;
    xylem->exchange_context = (void *)side;
}

typedef struct {
    Arena arena;
    const char *folder, *path;
    Buffer *uri;
} Locating;

static void locate(void *argument) {
    Locating *locating = argument;
    Arena *arena = &locating->arena;
    Text uri = uri_of_path(arena, arena_printf(arena, "%s/%s", locating->folder, locating->path));
    buffer_put_text(locating->uri, uri_locate(arena, uri, uri));
}

bool script_locate(const char *path, Buffer *uri) {
    char *folder = *path == '/' ? NULL : getcwd(NULL, 0);
    if (!folder && *path != '/')
        return false;
    Locating locating = {.folder = folder ? folder : "", .path = path, .uri = uri};
    bool ok = error_guard(locate, &locating, &(Error){0}) && *buffer_string(uri);
    arena_free(&locating.arena);
    free(folder);
    errno = ENOMEM;
    return ok;
}
