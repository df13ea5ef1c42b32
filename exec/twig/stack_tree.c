// StackTree-Desc. Both inputs come in document order, and a stack holds the ancestors around the
// current descendant, so the output is in order too and has no duplicates. The descendants' scan
// skips what no ancestor covers.
#include "exec/twig/twig.h"

// Ancestors this close together share one read of the descendants.
enum { NEAR = 2048 };

typedef struct {
    uint64_t end;
    unsigned depth;
} Ancestor;

// A stage's nodes that have joined with the stage above.
typedef struct Stream {
    Scan scan;
    struct Stream *above; // NULL for the first stage, which only has to lie in the span
    uint64_t from, until; // what the scan has yet to read of the current stretch
    LIST(Ancestor) stack;
    bool has_passed; // the node at the front has passed its predicates
} Stream;

static const Match *peek(Stream *stream);

static void advance(Stream *stream) {
    stream->scan.at++;
    stream->has_passed = false;
}

static void pop_before(Stream *stream, uint64_t pre) {
    while (stream->stack.count && stream->stack.items[stream->stack.count - 1].end < pre)
        stream->stack.count--;
}

// Leaves on the stack the ancestors that hold the number `pre`.
static inline void climb_to(Stream *stream, uint64_t pre) {
    Twig *twig = stream->scan.twig;
    for (const Match *next; (next = peek(stream->above)) && next->node.pre < pre;
         advance(stream->above)) {
        if (next->node.end < pre)
            continue;
        pop_before(stream, pre);
        LIST_PUSH(twig->buffers, &stream->stack,
                  (Ancestor){next->node.end, twig->reader->summary->paths[next->path].depth});
    }
    pop_before(stream, pre);
}

static bool joins(const Stream *stream, const Stage *stage, unsigned depth) {
    if (stage->is_loose)
        return stream->stack.count && stream->stack.items->depth + stage->distance <= depth;
    for (size_t i = stream->stack.count; i-- > 0;)
        if (stream->stack.items[i].depth + stage->distance <= depth)
            return stream->stack.items[i].depth + stage->distance == depth;
    return false;
}

// Finds the next stretch that ancestors cover. False if there is none.
static bool find_stretch(Stream *stream) {
    climb_to(stream, stream->from);
    const Match *next = peek(stream->above);
    if (stream->stack.count) {
        stream->until = stream->stack.items->end;
    } else if (next) {
        stream->from = next->node.pre + 1;
        stream->until = next->node.end;
    } else {
        return false;
    }
    for (; next && next < stream->above->scan.after && next->node.pre <= stream->until + NEAR;
         next++)
        stream->until = MAX(stream->until, next->node.end);
    return true;
}

static void join_batch(Stream *stream) {
    Scan *scan = &stream->scan;
    const Twig *twig = scan->twig;
    const Stage *stage = &twig->match->relevance.stages[scan->stage];
    uint64_t start = twig_tally_start(twig);
    Match *kept = scan->at;
    for (const Match *match = scan->at; match < scan->after; match++) {
        climb_to(stream, match->node.pre);
        if (joins(stream, stage, twig->reader->summary->paths[match->path].depth))
            *kept++ = *match;
    }
    scan->after = kept;
    twig_tally(twig, scan->node, TALLY_JOIN, (uint64_t)(kept - scan->at), start);
}

static bool refill(Stream *stream) {
    while (stream->from > stream->until)
        if (!stream->above || !find_stretch(stream))
            return false;
    stream->from = scan_read(&stream->scan, stream->from, stream->until);
    if (stream->above)
        join_batch(stream);
    return true;
}

static Item item_of(const Twig *twig, const Match *match) {
    return (Item){TYPE_STORED_NODE, twig->reader->summary->paths[match->path].kind,
                  twig->span->segment, match->path, .stored = match->node};
}

static bool passes_predicates(const Scan *scan, const Match *match) {
    const Twig *twig = scan->twig;
    const PatternNode *node = &twig->pattern->nodes.items[scan->node];
    Env env = {twig->env->run, twig->env->frame, {item_of(twig, match), 1, 1}};
    uint64_t start = twig_tally_start(twig);
    ArenaScope scope = arena_open(env.run->arena);
    bool passes = true;
    run_tick(env.run);
    for (size_t i = 0; passes && i < node->step->count; i++)
        if (match->is_undecided || i >= 64 || !(node->covered >> i & 1))
            passes = evaluate_test(&env, node->step->operands[i]);
    arena_close(env.run->arena, &scope);
    twig_tally(twig, scan->node, TALLY_FILTER, passes, start);
    return passes;
}

static const Match *peek_slowly(Stream *stream) {
    Scan *scan = &stream->scan;
    bool has_residue = scan->twig->pattern->nodes.items[scan->node].has_residue;
    for (;;) {
        if (scan->at == scan->after) {
            if (!refill(stream))
                return NULL;
        } else if ((!has_residue && !scan->at->is_undecided) || passes_predicates(scan, scan->at)) {
            stream->has_passed = true;
            return scan->at;
        } else {
            scan->at++;
        }
    }
}

// Predicates run only here, so a consumer that stops early is spared them.
static inline const Match *peek(Stream *stream) {
    return stream->has_passed ? stream->scan.at : peek_slowly(stream);
}

bool stack_tree_push(Twig *twig, Sink *sink) {
    unsigned count = twig->match->relevance.stage_count;
    Stream *streams = ARENA_ARRAY(twig->buffers, Stream, count), *last = &streams[count - 1];
    for (unsigned i = 0; i < count; i++)
        streams[i] = (Stream){scan_start(twig, i), i ? &streams[i - 1] : NULL,
                              twig->span->low + (i > 0), i ? 0 : twig->span->high};
    Counter *counter = sink_counter(sink);
    if (counter && count == 1 && !twig->pattern->nodes.items[last->scan.node].has_residue &&
        run_allows(twig->env->run, REWRITE_COUNTS) && scan_count(&last->scan, counter))
        return counter->count < counter->limit;
    for (const Match *match; (match = peek(last)); advance(last)) {
        Item item = item_of(twig, match);
        if (!sink->put(sink, &item))
            return false;
    }
    return true;
}
