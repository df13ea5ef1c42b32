// Finds a command by its keywords, and splits the rest of its text by the command's syntax.
#include "server/commands/job.h"

#include <ctype.h>

// Takes `keywords` off the front of `rest`, if they are all there.
static bool take_keywords(Text *rest, Text keywords) {
    Text after = *rest, keyword, word;
    while (text_next_word(&keywords, &keyword))
        if (!text_next_word(&after, &word) || word.size != keyword.size ||
            strncasecmp(word.bytes, keyword.bytes, word.size) != 0)
            return false;
    *rest = after;
    return true;
}

static _Noreturn void raise_unknown(Text text) {
    Text word = {0}, first;
    text_next_word(&text, &word);
    for (size_t i = 0; i < command_count; i++) {
        Text name = text_of(commands[i].name);
        if (text_next_word(&name, &first) && name.size &&
            take_keywords(&(Text){word.bytes, word.size}, first))
            error_raise(ERROR_USAGE,
                        "there is no such form of %.*s; HELP %.*s lists those that exist",
                        TEXT_ARG(first), TEXT_ARG(first));
    }
    error_raise(ERROR_USAGE,
                "there is no command \"%.*s\"; HELP lists them, and XQUERY runs a query",
                TEXT_ARG(word));
}

// The longest name wins, so that SUMMARY STATS is not SUMMARY with a path. Gives what follows it.
static Text find_command(Job *job) {
    Text arguments = {0};
    for (size_t i = 0; i < command_count; i++) {
        Text rest = job->text;
        if (take_keywords(&rest, text_of(commands[i].name)) &&
            (!job->command || rest.size < arguments.size)) {
            job->command = &commands[i];
            arguments = rest;
        }
    }
    if (!job->command)
        raise_unknown(job->text);
    return arguments;
}

static _Noreturn void raise_syntax(const Job *job) {
    error_raise(ERROR_USAGE, "the syntax is: %s %s", job->command->name, job->command->syntax);
}

// Within double quotes, two of them stand for one.
static bool take_word(Job *job, Text *rest, Text *word) {
    while (rest->size && xml_is_space((uint8_t)*rest->bytes))
        *rest = text_from(*rest, 1);
    if (!text_starts_with(*rest, TEXT("\"")))
        return text_next_word(rest, word);
    Writer writer = writer_in_arena(&job->arena);
    for (;;) {
        *rest = text_from(*rest, 1);
        size_t end = text_find_byte(*rest, '"');
        if (end == TEXT_NOT_FOUND)
            raise_syntax(job);
        bool is_doubled = text_starts_with(text_from(*rest, end), TEXT("\"\""));
        writer_put(&writer, text_slice(*rest, 0, end + is_doubled));
        *rest = text_from(*rest, end + 1);
        if (!is_doubled)
            break;
    }
    *word = writer.start ? writer_text(&writer) : TEXT("");
    return true;
}

// BaseX's own client puts such an argument in quotes, and a backslash before the quotes inside.
static Text unquote(Arena *arena, Text text) {
    if (text.size < 2 || *text.bytes != '"' || !text_ends_with(text, TEXT("\"")))
        return text;
    Writer writer = writer_in_arena(arena);
    text = text_slice(text, 1, text.size - 1);
    for (size_t at; (at = text_find(text, TEXT("\\\""))) != TEXT_NOT_FOUND;
         text = text_from(text, at + 1))
        writer_put(&writer, text_slice(text, 0, at));
    writer_put(&writer, text);
    return writer.start ? writer_text(&writer) : TEXT("");
}

// A query keeps its spacing, so that an error's line and column fit what the user wrote.
static bool take_rest(Job *job, Text name, Text *rest, Text *argument) {
    if (!text_trim(*rest).size)
        return false;
    if (text_is(name, "query...") || text_is(name, "module..."))
        *argument = text_from(*rest, xml_is_space((uint8_t)*rest->bytes));
    else
        *argument = unquote(&job->arena, text_trim(*rest));
    rest->size = 0;
    return true;
}

// Walks the syntax and the text side by side. A part that is left out still takes its argument, so
// each argument has a fixed place.
void job_parse(Job *job) {
    Text rest = find_command(job), syntax = text_of(job->command->syntax), part;
    Text *argument = job->arguments;
    while (text_next_word(&syntax, &part)) {
        bool opens = *part.bytes == '[', closes = part.bytes[part.size - 1] == ']', is_there;
        Text name = text_slice(part, opens, part.size - closes);
        if (text_ends_with(name, TEXT("..."))) {
            is_there = take_rest(job, name, &rest, argument++);
        } else if (!isupper((uint8_t)*name.bytes)) {
            is_there = take_word(job, &rest, argument++);
        } else {
            is_there = take_keywords(&rest, name);
            if (opens && closes)
                *argument++ = is_there ? name : (Text){0};
            else if (opens && !is_there && text_next_word(&syntax, &part))
                argument++;
        }
        ASSERT(argument <= job->arguments + MOST_ARGUMENTS);
        if (!is_there && !opens)
            raise_syntax(job);
    }
    if (text_trim(rest).size)
        raise_syntax(job);
}
