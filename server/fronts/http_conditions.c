// If-Match and If-None-Match, as RFC 9110 has them. Only documents have tags.
#include "protocol/http_fields.h"
#include "server/fronts/http.h"

static bool lists(const HttpRequest *request, HttpHeader header, const DocumentTag *tag) {
    return tag && http_tags_have(http_header(request, header), text_of(tag->hex),
                                 header == HEADER_IF_NONE_MATCH);
}

// For a read, a match with If-None-Match is no failure, but news that the client can use.
static bool holds(const Precondition *precondition, const DocumentTag *tag) {
    HttpWork *work = CONTAINER_OF(precondition, HttpWork, precondition);
    const HttpRequest *request = work->request;
    if (request->has_header[HEADER_IF_MATCH] && !lists(request, HEADER_IF_MATCH, tag))
        return false;
    if (!lists(request, HEADER_IF_NONE_MATCH, tag))
        return true;
    work->exchange->job.is_unchanged = http_only_reads(request);
    return http_only_reads(request);
}

void http_take_conditions(HttpWork *work, bool names_document) {
    static const HttpHeader headers[] = {HEADER_IF_MATCH, HEADER_IF_NONE_MATCH};
    const HttpRequest *request = work->request;
    bool has_condition = false;
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        Text tags = http_header(request, headers[i]);
        if (!http_tags_are_valid(tags))
            error_raise(ERROR_USAGE, "a condition is * or a list of tags in quotes, not %.*s",
                        TEXT_ARG(tags));
        has_condition |= request->has_header[headers[i]];
        work->precondition.compares_tags |= tags.size && !text_is(tags, "*");
    }
    work->precondition.holds = holds;
    if (names_document) {
        work->exchange->job.precondition = has_condition ? &work->precondition : NULL;
        return;
    }
    // What has no tag is read afresh each time, and never said to be unchanged.
    bool is_met = holds(&work->precondition, &(DocumentTag){0});
    work->exchange->job.is_unchanged = false;
    if (!is_met)
        error_raise(ERROR_CONDITION,
                    "the request's condition does not hold: only /db/DB/doc/PATH has tags");
}
