#include "exec/search/reading.h"

#include "exec/nodes/stored.h"
#include "exec/search/findings.h"
#include "xquery/atomic.h"

Reading reading_start(Run *run, const Search *search, Arena *arena, bool is_thorough) {
    return (Reading){.run = run,
                     .search = search,
                     .arena = arena,
                     .is_thorough = is_thorough,
                     .counts = ARENA_ZEROED(arena, uint32_t, search->terms.count + 1)};
}

static inline bool may_match(const Search *search, Word word) {
    unsigned first = (uint8_t)*word.text.bytes | ('a' ^ 'A');
    return !word.is_ascii || (search->lengths >> MIN(word.text.size, 63) &
                              search->first_letters[first / 64 & 1] >> first % 64 & 1);
}

static void try_terms(Reading *reading, Word word, Hit place) {
    const Search *search = reading->search;
    char room[WORD_ROOM];
    Text folded = word_normalize(word, 0, room);
    bool has_hit = false;
    for (place.term = 0; place.term < search->terms.count; place.term++) {
        if (!term_accepts(&search->terms.items[place.term], word, folded))
            continue;
        has_hit = true;
        reading->counts[place.term]++;
        if (search->needs_positions || reading->is_thorough)
            LIST_PUSH(reading->arena, &reading->hits, place);
    }
    reading->has_stopped |=
        has_hit && search->only_grows && !reading->is_thorough && reading_holds(reading);
}

static void end_open_word(Reading *reading) {
    OpenWord *open = &reading->open;
    Word word = {.text = {open->bytes, open->size}, .is_ascii = true};
    for (size_t i = 0; i < open->size; i++)
        word.is_ascii &= (uint8_t)open->bytes[i] < 0x80;
    if (open->size && may_match(reading->search, word))
        try_terms(reading, word, open->place);
    open->size = 0;
}

// A word goes on only where inline elements all open or all close.
static void pass_tag(Reading *reading, Text name, int direction) {
    OpenWord *open = &reading->open;
    if (open->tags * direction < 0 || !name_is_inline(name))
        end_open_word(reading);
    open->tags += direction;
}

// A stop ends a sentence unless a word follows it at once, as in 1.5, and an empty line a
// paragraph.
static void read_gap(Reading *reading, Text gap, bool is_before_word) {
    enum { IDEOGRAPHIC_STOP = 0x3002, WIDE_EXCLAMATION = 0xFF01, WIDE_QUESTION = 0xFF1F };
    bool is_line_empty = false;
    for (size_t at = 0; at < gap.size;) {
        uint32_t c = utf8_next(gap, &at);
        bool is_stop = c == '.' || c == '!' || c == '?';
        reading->ends_sentence |= (is_stop && !(is_before_word && gap.size == 1)) ||
                                  c == IDEOGRAPHIC_STOP || c == WIDE_EXCLAMATION ||
                                  c == WIDE_QUESTION;
        reading->ends_paragraph |= c == '\n' && is_line_empty;
        is_line_empty = c == '\n' || (is_line_empty && xml_is_space(c));
    }
}

static void add_units(Reading *reading) {
    Units units = {0};
    if (reading->units.count) {
        units = reading->units.items[reading->units.count - 1];
        units.sentence += reading->ends_sentence || reading->ends_paragraph;
        units.paragraph += reading->ends_paragraph;
    }
    reading->ends_sentence = reading->ends_paragraph = false;
    LIST_PUSH(reading->arena, &reading->units, units);
}

static Hit place_of(const Reading *reading, Word word, Text text) {
    uint32_t piece = (uint32_t)reading->pieces.count - 1,
             start = (uint32_t)(word.text.bytes - text.bytes);
    return (Hit){.position = reading->words,
                 .piece = piece,
                 .start = start,
                 .last_piece = piece,
                 .end = start + (uint32_t)word.text.size};
}

static void extend_open_word(Reading *reading, Word word, Hit place) {
    OpenWord *open = &reading->open;
    if (!open->size)
        open->place = place;
    open->place.last_piece = place.last_piece;
    open->place.end = place.end;
    memcpy(open->bytes + open->size, word.text.bytes, word.text.size);
    open->size += word.text.size;
    open->tags = 0;
}

// Adds the text's first word to the open one, if it belongs to that. Returns where it ends, or 0.
static size_t continue_open_word(Reading *reading, Text text) {
    Words words;
    Word word;
    words_start(&words, text);
    bool goes_on =
        reading->open.tags && words_next(&words, &word) && word.text.bytes == text.bytes &&
        reading->open.size + word.text.size <= LONGEST_JOINED_WORD && word_may_join(word);
    if (goes_on)
        extend_open_word(reading, word, place_of(reading, word, text));
    if (!goes_on || word.text.size < text.size)
        end_open_word(reading);
    return goes_on ? word.text.size : 0;
}

// `node` holds the text, and may be NULL.
static void add_text(Reading *reading, Text text, const Item *node) {
    const Search *search = reading->search;
    Words words;
    if (text.size > UINT32_MAX - reading->words)
        error_raise(ERROR_UNSUPPORTED, "one item can be searched for at most 2^32 words");
    if (reading->is_thorough) {
        NodeIdentity identity = {{UINT64_MAX}};
        if (node)
            node_identity(node, identity.numbers);
        LIST_PUSH(reading->arena, &reading->pieces, identity);
    }
    size_t read = reading->open.size ? continue_open_word(reading, text) : 0;
    const char *open_end = reading->has_several_texts ? text.bytes + text.size : NULL;
    words_start(&words, text_from(text, read));
    for (Word word; !reading->has_stopped && words_next(&words, &word); reading->words++) {
        if (UNLIKELY(search->needs_units)) {
            size_t start = (size_t)(word.text.bytes - text.bytes);
            read_gap(reading, text_slice(text, read, start), true);
            add_units(reading);
            read = start + word.text.size;
        }
        if (UNLIKELY(word.text.bytes + word.text.size == open_end) && word_may_join(word))
            extend_open_word(reading, word, place_of(reading, word, text));
        else if (may_match(search, word))
            try_terms(reading, word, place_of(reading, word, text));
    }
    if (search->needs_units)
        read_gap(reading, text_from(text, read), false);
}

static void add_stored_text(Reading *reading, Reader *reader, uint16_t segment,
                            const Cursor *cursor) {
    Item text = item_at_cursor(reader, segment, cursor);
    add_text(reading, cursor_value(cursor), &text);
}

static void add_stored_texts(Reading *reading, const Item *top) {
    Reader *reader = run_reader(reading->run, top->segment);
    const Summary *summary = reader->summary;
    if (summary->paths[top->path].flags & PATH_SIMPLE) {
        const Cursor *cursor = reader_simple_text(reader, top->path, &top->stored);
        reading->has_several_texts = false;
        if (cursor)
            add_stored_text(reading, reader, top->segment, cursor);
        return;
    }
    // While a word is open, `inside` is the path of the innermost element.
    uint32_t inside = top->path;
    for (uint64_t pre = top->stored.pre + 1; pre <= top->stored.end && !reading->has_stopped;
         pre++) {
        uint32_t path = reader_path_at(reader, pre);
        const SummaryPath *own = &summary->paths[path];
        run_tick(reading->run);
        for (; reading->open.size && inside != own->parent; inside = summary->paths[inside].parent)
            pass_tag(reading, summary_name(summary, inside)->qname.local, -1);
        inside = own->kind == NODE_ELEMENT ? path : own->parent;
        if (own->kind == NODE_TEXT)
            add_stored_text(reading, reader, top->segment, reader_find(reader, path, pre));
        else if (own->kind == NODE_ELEMENT && reading->open.size)
            pass_tag(reading, summary_name(summary, path)->qname.local, 1);
    }
}

// Takes the children of one node.
typedef struct {
    Sink sink;
    Reading *reading;
    Sequence ignored;
    bool is_mixed;
} Children;

static bool is_ignored(Sequence ignored, const Item *node) {
    size_t low = 0;
    for (size_t high = ignored.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (node_order(&ignored.items[middle], node) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < ignored.count && node_order(&ignored.items[low], node) == 0;
}

static bool find_own_text(Sink *sink, const Item *text) {
    Children *children = (Children *)sink;
    children->is_mixed = text_trim(node_string_briefly(children->reading->run, text)).size;
    return !children->is_mixed;
}

static bool add_child(Sink *sink, const Item *child);

static void add_children(Reading *reading, const Item *parent, Sequence ignored) {
    static const NodeTest texts = {.kinds = KIND_BIT(NODE_TEXT)};
    Children children = {.sink = {find_own_text}, .reading = reading, .ignored = ignored};
    stack_check();
    if (reading->search->needs_units)
        node_each(reading->run, parent, AXIS_CHILD, &texts, &children.sink);
    children.sink.put = add_child;
    node_each(reading->run, parent, AXIS_CHILD, &any_node, &children.sink);
}

// An element with no text beside it is a paragraph of its own.
static bool add_child(Sink *sink, const Item *child) {
    const Children *children = (Children *)sink;
    Reading *reading = children->reading;
    if (is_ignored(children->ignored, child)) {
        end_open_word(reading);
    } else if (child->kind == NODE_TEXT) {
        add_text(reading, node_string_briefly(reading->run, child), child);
    } else if (child->kind == NODE_ELEMENT) {
        Text name = node_name(reading->run, child)->local;
        reading->ends_paragraph |= !children->is_mixed;
        pass_tag(reading, name, 1);
        add_children(reading, child, children->ignored);
        pass_tag(reading, name, -1);
        reading->ends_paragraph |= !children->is_mixed;
    }
    return !reading->has_stopped;
}

void reading_add_item(Reading *reading, const Item *item, Sequence ignored) {
    Run *run = reading->run;
    if (type_is_function(item->type))
        error_raise("FOTY0013", "%s has no text to search", item_type_name(item));
    reading->has_several_texts = type_is_node(item->type) && kind_has_children(item->kind);
    if (!type_is_node(item->type))
        add_text(reading, atomic_string(reading->arena, item), NULL);
    else if (is_ignored(ignored, item))
        return;
    else if (!kind_has_children(item->kind))
        add_text(reading, node_string_briefly(run, item), item);
    else if (item->type == TYPE_STORED_NODE && !ignored.count && !reading->search->needs_units)
        add_stored_texts(reading, item);
    else
        add_children(reading, item, ignored);
    end_open_word(reading);
}

bool search_holds(Run *run, const Search *search, const Item *item, Sequence ignored) {
    Scratch scratch = run_borrow_scratch(run);
    Reading reading = reading_start(run, search, scratch.arena, run->findings);
    reading_add_item(&reading, item, ignored);
    bool holds = reading.has_stopped || reading_holds(&reading);
    if (holds && run->findings)
        findings_add(run->findings, &reading, item);
    run_return_scratch(run, &scratch);
    return holds;
}
