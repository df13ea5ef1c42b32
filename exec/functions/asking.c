#include "exec/functions/asking.h"

#include "base/encodings.h"
#include "xquery/uri.h"

#include <inttypes.h>

OutsideAnswer ask_outside(Run *run, const char *who, OutsideAction action, const Text *texts,
                          size_t count) {
    Script *script = run->request->script;
    if (!script)
        error_raise(
            ERROR_DENIED,
            "%s is refused here: only scripts reach files, URLs and processes; see xylem run", who);
    OutsideAnswer answer = script->ask(script, run->arena, action, texts, count);
    if (answer.outcome == OUTSIDE_REFUSED)
        error_raise(ERROR_DENIED, "%s is refused: %.*s", who,
                    TEXT_ARG(answer_string(run->arena, &answer, 0)));
    run_check(run);
    return answer;
}

Text text_of_number(Arena *arena, int64_t number) {
    return arena_printf(arena, "%" PRId64, number);
}

Text answer_string(Arena *arena, const OutsideAnswer *answer, size_t place) {
    return text_decode(arena, answer_bytes(answer, place), (Decoding){.encoding = TEXT("UTF-8")});
}

int64_t answer_number(const OutsideAnswer *answer, size_t place) {
    Text text = answer_bytes(answer, place);
    bool is_negative = text_starts_with(text, TEXT("-"));
    uint64_t number;
    if (!text_to_count(text_from(text, is_negative), &number))
        error_raise(ERROR_NETWORK, "the script's command gave an answer that makes no sense");
    return is_negative ? -(int64_t)number : (int64_t)number;
}

static _Noreturn void raise_reason(const char *code, Text reason) {
    char message[sizeof((Error){0}.message)];
    size_t size = utf8_valid_prefix(text_slice(reason, 0, MIN(reason.size, sizeof message - 1)));
    for (size_t i = 0; i < size; i++)
        message[i] = (uint8_t)reason.bytes[i] < ' ' ? ' ' : reason.bytes[i];
    error_raise(code, "%.*s", (int)size, message);
}

void answer_require(const OutsideAnswer *answer, const char *code) {
    if (answer->outcome != OUTSIDE_DONE)
        raise_reason(code, answer_bytes(answer, 0));
}

Item answer_value(Arena *arena, const OutsideAnswer *answer, Text name) {
    for (size_t i = 0; i + 1 < answer->count; i += 2)
        if (text_equal(answer->texts[i], name))
            return item_string(answer_string(arena, answer, i + 1));
    return NO_ITEM;
}

Sequence answer_names(Arena *arena, const OutsideAnswer *answer) {
    ItemList names = item_list(arena);
    for (size_t i = 0; i + 1 < answer->count; i += 2)
        item_list_add(&names, item_string(answer_string(arena, answer, i)));
    return item_list_sequence(&names);
}

static Resource fetch(Run *run, const char *who, Text url) {
    Text question[HTTP_ASK_FIELDS] = {[HTTP_ASK_METHOD] = TEXT("GET"),
                                      [HTTP_ASK_URL] = url,
                                      [HTTP_ASK_FOLLOWS] = text_of_flag(true)};
    OutsideAnswer answer = ask_outside(run, who, OUTSIDE_HTTP, question, COUNT_OF(question));
    Resource resource = {
        .uri = url, .outcome = answer.outcome, .failure = answer_bytes(&answer, 0)};
    if (answer.outcome != OUTSIDE_DONE)
        return resource;
    int64_t status = answer_number(&answer, HTTP_GOT_STATUS);
    if (status >= 300) {
        resource.outcome = status == 404 ? OUTSIDE_NOT_FOUND : OUTSIDE_FAILED;
        resource.failure = arena_printf(run->arena, "cannot read %.*s: the status is %" PRId64,
                                        TEXT_ARG(url), status);
    }
    resource.bytes = answer_bytes(&answer, HTTP_GOT_BODY);
    resource.media_type =
        header_value(answer_string(run->arena, &answer, HTTP_GOT_HEADERS), "content-type");
    return resource;
}

Resource resource_read(Run *run, const char *who, Text uri) {
    Text path = uri;
    if (uri_is_absolute(uri) && !uri_to_path(run->arena, uri, &path))
        return fetch(run, who, uri);
    OutsideAnswer answer =
        ask_outside(run, who, OUTSIDE_READ, (Text[]){path, TEXT("0"), TEXT("")}, 3);
    Text text = answer_bytes(&answer, 0);
    return (Resource){.uri = uri, .bytes = text, .outcome = answer.outcome, .failure = text};
}

Text resource_as_source(Run *run, const Resource *resource) {
    bool is_guessed;
    Text source = source_decode(run->arena, resource->bytes, &is_guessed);
    if (is_guessed)
        run_note(run, arena_printf(run->arena, "%.*s is not UTF-8, and is read as Windows-1252",
                                   TEXT_ARG(uri_for_messages(run->arena, resource->uri))));
    return source;
}

Text call_locate(const Call *call, Text reference) {
    return uri_locate(call->arena, reference, call->scope->module->base_uri);
}

Text call_locate_here(const Call *call, Text reference) {
    if (uri_is_absolute(reference))
        return call_locate(call, reference);
    OutsideAnswer real = ASK(call, OUTSIDE_REAL_PATH, reference);
    return real.outcome == OUTSIDE_DONE ? uri_of_path(call->arena, answer_bytes(&real, 0))
                                        : call_locate(call, reference);
}

Resource resource_at(const Call *call, Text reference, const char *code) {
    Resource resource = resource_read(call->run, call->entry->name, call_locate(call, reference));
    if (resource.outcome != OUTSIDE_DONE)
        raise_reason(code, resource.failure);
    return resource;
}
