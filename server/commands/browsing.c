// What interactive clients need: one level of the summary, completion, and one page of a result.
#include "server/commands/handlers.h"
#include "server/summary/completion.h"
#include "server/summary/outline.h"

enum { CHILDREN_AT_ONCE = 200, USUAL_PAGE = 50, LONGEST_PAGE = 500, LONGEST_ITEM = 64 << 10 };

static uint64_t count_or(Text text, uint64_t usual) {
    if (text.size && !text_to_count(text, &usual))
        error_raise(ERROR_USAGE, "expected a whole number, not \"%.*s\"", TEXT_ARG(text));
    return usual;
}

void command_children(Job *job) {
    Outline outline = outline_children(&job->arena, job_database(job), job->arguments[0],
                                       count_or(job->arguments[1], 0), CHILDREN_AT_ONCE);
    job->media_type = MEDIA_JSON;
    outline_write_children(job->output->writer, &outline);
}

void command_complete(Job *job) {
    const Summary *summary = job->database.size ? database_summary(job_database(job)) : NULL;
    completion_write(job->output->writer, &job->arena, summary, job->arguments[0]);
}

// Takes a result as it is serialized, and keeps the items from `first` up to `end`.
typedef struct Pager {
    ResultOutput output; // first, since its hooks get only this
    Writer writer;
    Writer page;
    uint64_t first, end, seen;
    bool is_in_item, is_node, is_cut, is_full;
    size_t size;
    char item[LONGEST_ITEM], buffer[4 * WRITER_RESERVE_LIMIT];
} Pager;

// The item after the page's last stops the query.
static void begin_item(Pager *pager) {
    pager->is_full = pager->seen == pager->end;
    if (pager->is_full)
        error_raise(ERROR_CANCELLED, "the page is full");
    pager->is_in_item = true;
    pager->is_cut = false;
    pager->size = 0;
}

static void add_to_item(Pager *pager, Text bytes) {
    size_t size = MIN(bytes.size, LONGEST_ITEM - pager->size);
    memcpy(pager->item + pager->size, bytes.bytes, size);
    pager->size += size;
    pager->is_cut |= size < bytes.size;
}

static void finish_item(Pager *pager) {
    Text text = {pager->item, pager->size};
    pager->is_in_item = false;
    if (pager->seen++ < pager->first)
        return;
    writer_printf(&pager->page, "%s\n  {\"node\": %s, \"cut\": %s, \"text\": ",
                  pager->seen - 1 > pager->first ? "," : "", pager->is_node ? "true" : "false",
                  pager->is_cut ? "true" : "false");
    writer_put_json_string(&pager->page, text_slice(text, 0, utf8_valid_prefix(text)));
    writer_put_byte(&pager->page, '}');
}

// The format json gives each row a line, between the lines of the array's brackets.
static void add_to_rows(Pager *pager, Text bytes) {
    while (bytes.size) {
        size_t end = MIN(text_find_byte(bytes, '\n'), bytes.size);
        if (!pager->is_in_item && *bytes.bytes == '{')
            begin_item(pager);
        if (pager->is_in_item)
            add_to_item(pager, text_slice(bytes, 0, end));
        if (pager->is_in_item && end < bytes.size) {
            pager->size -= !pager->is_cut && pager->item[pager->size - 1] == ',';
            finish_item(pager);
        }
        bytes = text_from(bytes, MIN(end + 1, bytes.size));
    }
}

static void drain(Writer *writer, size_t wanted) {
    Pager *pager = (Pager *)((char *)writer - offsetof(Pager, writer));
    Text bytes = writer_text(writer);
    (void)wanted;
    writer->at = writer->start;
    (pager->output.start_item ? add_to_item : add_to_rows)(pager, bytes);
}

static void start_item(ResultOutput *output, const ItemHeader *header) {
    Pager *pager = (Pager *)output;
    begin_item(pager);
    pager->is_node = type_is_node(header->type);
}

static void end_item(ResultOutput *output) {
    drain(output->writer, 0);
    finish_item((Pager *)output);
}

static void put_in_hex(ResultOutput *output, Text bytes) {
    for (size_t i = 0; i < MIN(bytes.size, LONGEST_ITEM); i++)
        writer_printf(output->writer, "%02X", (uint8_t)bytes.bytes[i]);
}

static void drain_the_rest(void *writer) {
    drain(writer, 0);
}

void command_page(Job *job) {
    bool as_rows = job_choose(job->arguments[1], "items|rows");
    uint64_t first = count_or(job->arguments[2], 0),
             count = count_or(job->arguments[3], USUAL_PAGE);
    if (count > LONGEST_PAGE)
        error_raise(ERROR_USAGE, "a page holds at most %d items", LONGEST_PAGE);
    QueryRequest request = bound_request(job, job->arguments[4]);
    Pager *pager = ARENA_NEW(&job->arena, Pager);
    Error error;
    pager->output = as_rows ? (ResultOutput){.writer = &pager->writer}
                            : (ResultOutput){.writer = &pager->writer,
                                             .put_bytes = put_in_hex,
                                             .start_item = start_item,
                                             .end_item = end_item};
    pager->writer = (Writer){.start = pager->buffer,
                             .at = pager->buffer,
                             .end = pager->buffer + sizeof pager->buffer,
                             .make_room = drain};
    pager->page = writer_in_arena(&job->arena);
    pager->first = first;
    pager->end = first + count;
    request.format = as_rows ? FORMAT_JSON : FORMAT_XML;
    request.is_deep = job->arguments[0].size;
    job->explains_failure = true;
    bool ok = query_run(&request, &pager->output, &job->report, &error) &&
              error_guard(drain_the_rest, &pager->writer, &error);
    raise_unless(ok || pager->is_full, &error);

    Writer *writer = job->output->writer;
    job->media_type = MEDIA_JSON;
    writer_printf(writer, "{\"more\": %s, %s\"notes\": ", pager->is_full ? "true" : "false",
                  job->report.is_updating ? "\"updating\": true, " : "");
    writer_put_json_string(writer, text_trim(buffer_text(&job->report.notes)));
    writer_put_string(writer, ", \"items\": [");
    writer_put(writer, writer_text(&pager->page));
    writer_put_string(writer, "\n]}\n");
}
