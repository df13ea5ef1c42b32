// The subcommand run. What a script asks of the world is done in client/script/.
#include "base/encodings.h"
#include "client/commands/commands.h"
#include "client/script/script.h"
#include "server/text_file.h"

#include <errno.h>
#include <unistd.h>

typedef struct {
    Buffer text, location, input;
    int format;
} ScriptFile;

typedef struct {
    Arena arena;
    Text text;
    bool is_guessed;
} Source;

static void decode(void *argument) {
    Source *source = argument;
    source->text = arena_text(&source->arena,
                              source_decode(&source->arena, source->text, &source->is_guessed));
}

Status read_script(const char *path, Buffer *text, Buffer *location) {
    Error error;
    if (!script_locate(path, location))
        return fail("cannot find %s: %s", path, strerror(errno));
    if (!text_file_read(path, text, &error))
        return fail("%s", error.message);
    Source source = {.text = buffer_text(text)};
    bool ok = error_guard(decode, &source, &error);
    text->size = 0;
    buffer_put_text(text, ok ? source.text : TEXT(""));
    arena_free(&source.arena);
    if (source.is_guessed)
        say("%s is not UTF-8, and is read as Windows-1252", path);
    if (ok && strlen(buffer_string(text)) < text->size)
        return fail("%s is not text: it has a zero byte", path);
    return ok && !text->failed ? STATUS_DONE
                               : fail("%s: %s", path, ok ? "out of memory" : error.message);
}

// A plain name is a database's if there is one, and else a file's or a folder's.
static Status open_input(const Target *target, const char *name, Buffer *uri) {
    if (!target_is_path(name)) {
        bool is_open = xylem_open(target->xylem, name);
        if (is_open || access(name, F_OK) != 0)
            return target_check(target, is_open);
    }
    return script_locate(strcmp(name, "-") == 0 ? "/dev/stdin" : name, uri)
               ? STATUS_DONE
               : fail("cannot find %s: %s", name, strerror(errno));
}

static bool send_script(Xylem *xylem, const Invocation *invocation, ScriptFile *file) {
    if (option_value(invocation, "check")) {
        Buffer command = {0};
        buffer_put_text(&command, TEXT("COMPILE "));
        buffer_put_text(&command, buffer_text(&file->text));
        bool ok = xylem_command(xylem, buffer_string(&command), NULL, NULL, NULL);
        buffer_free(&command);
        return ok;
    }
    if (!xylem_query(xylem, buffer_string(&file->text), (XylemFormat)file->format, output_write,
                     NULL))
        return false;
    if (output_is_in_line())
        output_write(NULL, "\n", 1);
    return true;
}

static Status run_on(Target *target, const Invocation *invocation, ScriptFile *file) {
    const char *input = option_value(invocation, "input");
    Status status = input ? open_input(target, input, &file->input) : STATUS_DONE;
    status = status ? status : send_variables(target, invocation);
    if (status)
        return status;
    ScriptSide side = {.location = file->location.bytes,
                       .input = file->input.bytes,
                       .is_trusted = target_is_trusted(target, invocation)};
    script_attach(target->xylem, &side);
    status = target_check(target, send_script(target->xylem, invocation, file));
    script_attach(target->xylem, NULL);
    return status;
}

static Status run(Invocation *invocation) {

    ScriptFile file = {.format = result_format(invocation)};
    Status status = file.format < 0 ? STATUS_USAGE : check_variables(invocation);
    status = status ? status : read_script(invocation->operands[0], &file.text, &file.location);
    if (!status) {
        Target target;
        status = target_open(&target, invocation, NULL);
        status = target_close(&target, status ? status : run_on(&target, invocation, &file));
    }
    buffer_free(&file.text);
    buffer_free(&file.location);
    buffer_free(&file.input);
    return status;
}

const Subcommand run_subcommand = {
    .name = "run",
    .syntax = "FILE [-i INPUT] [--var NAME=VALUE] [--format " RESULT_FORMATS "] [--deep] [--check]",
    .summary = "Run a script, which may use files, URLs and programs",
    .run = run,
    .least = 1,
    .most = 1,
    .options =
        (const Option[]){{"input", "INPUT",
                          "its context: a database, a file, a folder, or - for standard input",
                          .letter = 'i'},
                         {"var", "NAME=VALUE", "bind an external variable; may be repeated"},
                         FORMAT_OPTIONS,
                         {"check", NULL, "only find the static errors of a main or library module"},
                         TRUST_OPTION,
                         {0}},
    .details =
        "A script acts with your own rights, so read it before you run it. Locations in imports,\n"
        "doc and the like start at the module that holds them, and those in the file module at\n"
        "the current folder. It can also use the store's databases and modules.",
    .examples = "  xylem run report.xq -i books.xml --var year=1859\n"
                "  xylem run --check lib/dates.xqm",
};
