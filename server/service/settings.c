#include "server/settings.h"

#include "server/text_file.h"

#include <ini.h>
#include <stdlib.h>

typedef struct Unit {
    const char *name;
    uint64_t factor;
} Unit;

typedef struct Quantity {
    const char *example;
    Unit units[9];
} Quantity;

static const Quantity count = {.example = "a whole number", .units = {{"", 1}}};
static const Quantity size = {.example = "a size such as 512 KB, 64 MB or 2 GB",
                              .units = {{"", 1},
                                        {"b", 1},
                                        {"k", 1 << 10},
                                        {"kb", 1 << 10},
                                        {"m", 1 << 20},
                                        {"mb", 1 << 20},
                                        {"g", 1 << 30},
                                        {"gb", 1 << 30}}};
static const Quantity duration = {.example = "a time such as 500 ms, 30 s, 5 min or 2 h",
                                  .units = {{"", 1000},
                                            {"ms", 1},
                                            {"s", 1000},
                                            {"m", 60000},
                                            {"min", 60000},
                                            {"h", 3600000},
                                            {"d", 86400000}}};

typedef struct Setting {
    const char *name;
    size_t offset;
    const Quantity *quantity; // NULL for text
    const char *initial, *least, *help;
} Setting;

#define FIELD(name) #name, offsetof(Settings, name)

static const Setting table[] = {
    {FIELD(data), NULL, "", NULL, "the data folder; if empty, $XDG_DATA_HOME/xylem"},
    {FIELD(listen), NULL, "127.0.0.1:1984", NULL, "where drivers and commands connect, or off"},
    {FIELD(http), NULL, "127.0.0.1:8984", NULL, "where HTTP is served, or off"},
    {FIELD(app), NULL, "off", NULL, "where RESTXQ functions are served, or off"},
    {FIELD(app_user), NULL, "", NULL, "whose rights visitors get there; if empty, they log in"},
    {FIELD(app_sessions), &count, "10000", "1", "how many visitors' sessions are kept"},
    {FIELD(app_session_size), &size, "64 KB", "1 KB", "the values of one such session"},
    {FIELD(app_session_idle), &duration, "30 min", "10 ms", "how long one lasts without a request"},
    {FIELD(app_session_time), &duration, "1 d", "10 ms", "how long one lasts at most"},
    {FIELD(tls_certificate), NULL, "", NULL, "a PEM chain; turns TLS on for all listeners"},
    {FIELD(tls_key), NULL, "", NULL, "its private key, if that is in another file"},
    {FIELD(cache_size), &size, "256 MB", "1 MB", "memory for decoded blocks"},
    {FIELD(threads), &count, "0", "0", "how many may share one piece of work; 0 for one a core"},
    {FIELD(query_time), &duration, "1 h", "0", "how long a query may run; 0 for ever"},
    {FIELD(query_memory), &size, "1 GB", "0", "memory for one query; 0 for any amount"},
    {FIELD(query_disk), &size, "16 GB", "0", "its temporary files past that; 0 for any amount"},
    {FIELD(query_nesting), &count, "10000", "10", "how deep a query's expressions may nest"},
    {FIELD(query_stack), &size, "256 MB", "1 MB", "stack for one query, which bounds recursion"},
    {FIELD(transaction_time), &duration, "5 min", "0", "from BEGIN to COMMIT; 0 for any time"},
    {FIELD(document_depth), &count, "10000", "1", "how deep a document's elements may nest"},
    {FIELD(entity_expansion), &count, "100", "1", "how many times entities may enlarge a document"},
    {FIELD(request_size), &size, "64 MB", "1 KB", "the largest query, command, value or DTD"},
    {FIELD(session_memory), &size, "256 MB", "1 KB",
     "a connection's unclosed queries and bindings"},
    {FIELD(connections), &count, "4096", "1", "how many may be open at once"},
    {FIELD(login_timeout), &duration, "10 s", "10 ms", "how long a client has to log in"},
    {FIELD(login_delay), &duration, "500 ms", "0", "how long a failed login waits for its answer"},
    {FIELD(idle_timeout), &duration, "1 d", "0", "the longest pause between requests; 0 for any"},
    {FIELD(transfer_timeout), &duration, "1 h", "0",
     "the longest stall in an upload or result; 0 for any"},
    {FIELD(drain_timeout), &duration, "20 s", "0", "how long running work may delay a stop"},
    {FIELD(slow_query), &duration, "1 s", "0", "queries this slow are logged; 0 for none"},
    {FIELD(replicate), NULL, "", NULL, "this member's address in a replication group"},
    {FIELD(join), NULL, "", NULL, "any member of the group to join; if empty, found one"},
    {FIELD(advertise), NULL, "", NULL, "where clients reach this member, if not at listen"},
    {FIELD(replica_grace), &duration, "1 min", "0",
     "how long replaced data stays for replicas' queries"},
};

static bool parse_quantity(const Quantity *quantity, const char *text, uint64_t *number) {
    char *end;
    if (!ascii_is_digit((uint8_t)*text))
        return false;
    *number = strtoull(text, &end, 10);
    for (const Unit *unit = quantity->units; unit->name; unit++)
        if (text_is_ignoring_case(text_trim(text_of(end)), unit->name))
            return !__builtin_mul_overflow(*number, unit->factor, number) && *number < 1ULL << 43;
    return false;
}

static bool assign(Settings *settings, const Setting *setting, const char *value, Error *error) {
    char *field = (char *)settings + setting->offset;
    uint64_t number, least = 0;
    if (!setting->quantity)
        return snprintf(field, PATH_MAX, "%s", value) < PATH_MAX ||
               error_set(error, ERROR_USAGE, "the value of %s is too long", setting->name);
    if (!parse_quantity(setting->quantity, value, &number))
        return error_set(error, ERROR_USAGE, "%s needs %s, not \"%.200s\"", setting->name,
                         setting->quantity->example, value);
    if (parse_quantity(setting->quantity, setting->least, &least) && number < least)
        return error_set(error, ERROR_USAGE, "%s must be at least %s", setting->name,
                         setting->least);
    memcpy(field, &number, sizeof number);
    return true;
}

void settings_init(Settings *settings) {
    *settings = (Settings){0};
    for (size_t i = 0; i < COUNT_OF(table); i++)
        assign(settings, &table[i], table[i].initial, &(Error){0});
}

bool settings_set(Settings *settings, Text name, const char *value, Error *error) {
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (text_is_ignoring_case(name, table[i].name))
            return assign(settings, &table[i], value, error);
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (text_distance(name, text_of(table[i].name)) <= 2)
            return error_set(error, ERROR_USAGE, "there is no setting \"%.*s\"; did you mean %s?",
                             TEXT_ARG(name), table[i].name);
    return error_set(error, ERROR_USAGE,
                     "there is no setting \"%.*s\"; `xylem serve --help` lists them",
                     TEXT_ARG(name));
}

typedef struct Reading {
    Settings *settings;
    Error *error;
    bool has_failed;
} Reading;

static int on_setting(void *context, const char *section, const char *name, const char *value) {
    Reading *reading = context;
    char unquoted[2 * PATH_MAX];
    size_t length = strlen(value);
    (void)section;
    if (length >= 2 && (*value == '"' || *value == '\'') && value[length - 1] == *value) {
        snprintf(unquoted, sizeof unquoted, "%.*s", (int)length - 2, value + 1);
        value = unquoted;
    }
    reading->has_failed = !settings_set(reading->settings, text_of(name), value, reading->error);
    return !reading->has_failed;
}

// A lone carriage return ends a line too, and a no-break space from a web page is a space.
static void normalize_spaces(char *text) {
    char *end = text;
    for (const char *at = text; *at; at++) {
        bool is_no_break = at[0] == '\xC2' && at[1] == '\xA0';
        *end++ = is_no_break ? ' ' : *at == '\r' && at[1] != '\n' ? '\n' : *at;
        at += is_no_break;
    }
    *end = '\0';
}

bool settings_read(Settings *settings, const char *file, Error *error) {
    static char comment_signs[] = ";#";
    Reading reading = {.settings = settings, .error = error, .has_failed = false};
    Buffer text = {0};
    if (!text_file_read(file, &text, error)) {
        buffer_free(&text);
        return false;
    }
    normalize_spaces(text.bytes);
    ini_allow_multiline = false;
    ini_stop_on_first_error = true;
    ini_inline_comment_prefixes = comment_signs;
    ini_max_line = 2 * PATH_MAX;
    int line = ini_parse_string(text.bytes, on_setting, &reading);
    buffer_free(&text);
    if (line < 0)
        return error_no_memory(error);
    return line == 0 || error_set(error, ERROR_USAGE, "%s, line %d: %s", file, line,
                                  reading.has_failed ? error->message : "expected NAME = VALUE");
}

void settings_describe(FILE *stream) {
    for (size_t i = 0; i < COUNT_OF(table); i++)
        fprintf(stream, "  %-17s %-15s %s\n", table[i].name, table[i].initial, table[i].help);
}
