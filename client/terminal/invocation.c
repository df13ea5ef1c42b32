#include "client/terminal/invocation.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>

static void say_text(const char *prefix, Text text) {
    char line[4096];
    size_t size = (size_t)snprintf(line, sizeof line, "%s", prefix);
    for (size_t i = 0; i < text.size; i++) {
        uint8_t byte = (uint8_t)text.bytes[i];
        bool is_control = (byte < ' ' && byte != '\t') || byte == 0x7F ||
                          (byte < 0xA0 && byte >= 0x80 && i && (uint8_t)text.bytes[i - 1] == 0xC2);
        line[size++] = is_control ? '?' : (char)byte;
        if (size == sizeof line - 1) {
            fwrite(line, 1, size, stderr);
            size = 0;
        }
    }
    line[size++] = '\n';
    fwrite(line, 1, size, stderr);
}

void say_lines(const char *prefix, const char *lines) {
    while (*lines) {
        size_t size = strcspn(lines, "\n");
        say_text(prefix, (Text){lines, size});
        lines += size + (lines[size] == '\n');
    }
}

static void say_formatted(const char *prefix, const char *format, va_list values) {
    char text[8192];
    vsnprintf(text, sizeof text, format, values);
    say_text(prefix, text_of(text));
}

void say(const char *format, ...) {
    va_list values;
    va_start(values, format);
    say_formatted("", format, values);
    va_end(values);
}

Status fail(const char *format, ...) {
    va_list values;
    va_start(values, format);
    say_formatted("xylem: ", format, values);
    va_end(values);
    return STATUS_FAILED;
}

Status fail_usage(const Invocation *invocation, const char *format, ...) {
    const Subcommand *subcommand = invocation->subcommand;
    va_list values;
    va_start(values, format);
    say_formatted("xylem: ", format, values);
    va_end(values);
    if (subcommand)
        say("Usage: xylem %s %s", subcommand->name, subcommand->syntax);
    say("Try `xylem %s%s--help`.", subcommand ? subcommand->name : "", subcommand ? " " : "");
    return STATUS_USAGE;
}

// `name` is an option's name, or its letter.
static const Option *find_option(const Subcommand *subcommand, Text name, size_t edits) {
    const Option *lists[] = {subcommand ? subcommand->options : NULL, store_options,
                             subcommand && subcommand->is_server ? NULL : connection_options};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (const Option *option = lists[i]; option && option->name; option++)
            if (name.size == 1 ? *name.bytes == option->letter
                               : text_distance(name, text_of(option->name)) <= edits)
                return option;
    return NULL;
}

const char *option_next(const Invocation *invocation, const char *name, size_t *place) {
    while (*place < invocation->option_count) {
        const GivenOption *given = &invocation->options[(*place)++];
        if (strcmp(given->option->name, name) == 0)
            return given->value;
    }
    return NULL;
}

const char *option_value(const Invocation *invocation, const char *name) {
    const char *last = NULL, *value;
    for (size_t place = 0; (value = option_next(invocation, name, &place));)
        last = value;
    const Option *option = last ? NULL : find_option(invocation->subcommand, text_of(name), 0);
    value = option && option->variable ? getenv(option->variable) : NULL;
    return value && *value && (option->value || strcmp(value, "0") != 0) ? value : last;
}

int option_choice(const Invocation *invocation, const char *name, const char *choices) {
    const char *value = option_value(invocation, name), *at = choices;
    for (int place = 0; *at; place++) {
        size_t size = strcspn(at, "|");
        if (!value || text_is_ignoring_case((Text){at, size}, value))
            return place;
        at += size + (at[size] == '|');
    }
    fail_usage(invocation, "--%s takes %s, not \"%s\"", name, choices, value);
    return -1;
}

// A query may start with a minus sign too, but is then more than a word.
static bool is_option(const char *argument) {
    if (argument[0] != '-')
        return false;
    return argument[1] == '-' ? isalpha((uint8_t)argument[2])
                              : isalpha((uint8_t)argument[1]) && !argument[2];
}

static Status take_option(Invocation *invocation, char ***cursor) {
    const char *argument = **cursor, *start = argument + strspn(argument, "-");
    Text name = {start, strcspn(start, "=")};
    const Option *option = find_option(invocation->subcommand, name, 0);
    const char *value = start[name.size] ? start + name.size + 1 : NULL;
    if (text_is(name, "password"))
        return fail_usage(invocation,
                          "no option takes a password; set XYLEM_PASSWORD, or type it when asked");
    if (!option) {
        option = find_option(invocation->subcommand, name, 2);
        return fail_usage(invocation, "there is no option %.*s%s%s%s",
                          (int)(start + name.size - argument), argument,
                          option ? "; did you mean --" : "", option ? option->name : "",
                          option ? "?" : "");
    }
    if (value && !option->value)
        return fail_usage(invocation, "--%s takes no value", option->name);
    if (option->value && !value && !(value = *++*cursor))
        return fail_usage(invocation, "--%s needs a value: %s", option->name, option->value);
    invocation->options[invocation->option_count++] =
        (GivenOption){.option = option, .value = value ? value : ""};
    return STATUS_DONE;
}

static Status take_subcommand(Invocation *invocation, const char *name) {
    const char *nearest = NULL;
    for (const Subcommand *const *at = subcommands; *at; at++) {
        if (strcmp((*at)->name, name) == 0)
            invocation->subcommand = *at;
        if (!nearest && text_distance(text_of((*at)->name), text_of(name)) <= 2)
            nearest = (*at)->name;
    }
    if (invocation->subcommand)
        return STATUS_DONE;
    return fail_usage(invocation, "there is no command \"%s\"%s%s%s", name,
                      nearest ? "; did you mean " : "", nearest ? nearest : "", nearest ? "?" : "");
}

static Status parse_and_run(Invocation *invocation, char **cursor) {
    bool wants_help = false, takes_options = true;
    for (Status status = STATUS_DONE; *cursor; cursor++) {
        Text word = text_of(*cursor);
        if (takes_options && text_is(word, "--"))
            takes_options = false;
        else if (takes_options && (text_is(word, "--help") || text_is(word, "-h") ||
                                   (!invocation->subcommand && text_is(word, "help"))))
            wants_help = true;
        else if (!invocation->subcommand &&
                 (text_is(word, "--version") || text_is(word, "version")))
            return puts("xylem " XYLEM_VERSION) < 0 ? STATUS_FAILED : STATUS_DONE;
        else if (takes_options && is_option(*cursor))
            status = take_option(invocation, &cursor);
        else if (!invocation->subcommand)
            status = take_subcommand(invocation, *cursor);
        else
            invocation->operands[invocation->operand_count++] = *cursor;
        if (status)
            return status;
    }
    const Subcommand *subcommand = invocation->subcommand;
    if (!subcommand) {
        help_overview(wants_help ? stdout : stderr);
        return wants_help ? STATUS_DONE : STATUS_USAGE;
    }
    if (wants_help) {
        help_subcommand(subcommand);
        return STATUS_DONE;
    }
    if (invocation->operand_count < subcommand->least)
        return fail_usage(invocation, "%s needs more arguments", subcommand->name);
    if (invocation->operand_count > subcommand->most)
        return fail_usage(invocation, "%s was given too many arguments", subcommand->name);
    return subcommand->run(invocation);
}

Status invoke(int count, char **arguments) {
    // An operand that is missing reads as NULL.
    Invocation invocation = {.operands = memory_zeroed((size_t)count + 4, sizeof(char *)),
                             .options = memory_zeroed((size_t)count, sizeof(GivenOption))};
    Status status = invocation.operands && invocation.options
                        ? parse_and_run(&invocation, arguments + (count > 0))
                        : fail("out of memory");
    memory_free(invocation.operands);
    memory_free(invocation.options);
    return status;
}
