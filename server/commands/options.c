// The options of a connection, under BaseX's names.
#include "server/commands/handlers.h"

typedef struct Switch {
    const char *name;
    bool initial;
    const char *refusal; // why it cannot change
} Switch;

#define KEEPS_WHITESPACE "xylem keeps all whitespace"

// Only the first has an effect. Clients set the others, and no value of theirs changes an answer.
static const Switch switches[] = {
    {"QUERYINFO", false},
    {"CHOP", false, KEEPS_WHITESPACE},
    {"STRIPWS", false, KEEPS_WHITESPACE},
    {"MAINMEM", false},
    {"AUTOFLUSH", true},
    {"AUTOOPTIMIZE", false},
    {"ADDCACHE", false},
    {"INTPARSE", false},
    {"TEXTINDEX", true},
    {"ATTRINDEX", true},
    {"TOKENINDEX", false},
    {"UPDINDEX", false},
};

static const char *const text_options[] = {"SERIALIZER", "BINDINGS"};

static Buffer *text_option(Session *session, size_t number) {
    return number ? &session->binding_list : &session->serializer;
}

static bool is_on(const Session *session, size_t number) {
    return switches[number].initial != (session->flipped_switches >> number & 1);
}

bool option_wants_query_info(const Session *session) {
    return is_on(session, 0);
}

static bool write_options(Writer *writer, Session *session, Text name) {
    bool has_found = false;
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        if (!name.size || text_is_ignoring_case(name, switches[i].name)) {
            writer_printf(writer, "%s: %s\n", switches[i].name,
                          is_on(session, i) ? "true" : "false");
            has_found = true;
        }
    for (size_t i = 0; i < COUNT_OF(text_options); i++)
        if (!name.size || text_is_ignoring_case(name, text_options[i])) {
            writer_printf(writer, "%s: ", text_options[i]);
            writer_put(writer, buffer_text(text_option(session, i)));
            writer_put_byte(writer, '\n');
            has_found = true;
        }
    return has_found;
}

bool option_write(Job *job, Text name) {
    return write_options(job->output->writer, job->session, name);
}

static _Noreturn void raise_unknown(Text name) {
    error_raise(ERROR_UNSUPPORTED, "there is no option \"%.*s\"; SHOW OPTIONS lists them",
                TEXT_ARG(name));
}

void command_show_options(Job *job) {
    if (!option_write(job, job->arguments[0]))
        raise_unknown(job->arguments[0]);
}

static void set_switch(Session *session, size_t number, Text value) {
    const Switch *option = &switches[number];
    bool wanted = value.size ? job_choose(value, "false|true|off|on|no|yes|0|1") % 2
                             : !is_on(session, number);
    if (option->refusal && wanted != option->initial)
        error_raise(ERROR_UNSUPPORTED, "%s cannot be changed: %s", option->name, option->refusal);
    session->flipped_switches ^= (uint32_t)(wanted != is_on(session, number)) << number;
}

static void set_text(Buffer *option, Text value) {
    Buffer copy = {0};
    buffer_put_text(&copy, value);
    if (copy.failed)
        error_raise_no_memory();
    buffer_free(option);
    *option = copy;
}

void command_set(Job *job) {
    Text name = job->arguments[0], value = job->arguments[1];
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        if (text_is_ignoring_case(name, switches[i].name))
            set_switch(job->session, i, value);
    for (size_t i = 0; i < COUNT_OF(text_options); i++)
        if (text_is_ignoring_case(name, text_options[i]))
            set_text(text_option(job->session, i), value);
    Writer info = writer_in_arena(&job->arena);
    if (!name.size || !write_options(&info, job->session, name))
        raise_unknown(name);
    buffer_put_text(&job->info, writer_text(&info));
}
