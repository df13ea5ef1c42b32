// StackTree-Desc. Both inputs come in document order, and a stack holds the ancestors around the
// current descendant, so the output is in order too and has no duplicates. The descendants' scan
// skips what no ancestor covers.
//
// Each stage is a stream that pulls from the one above it. It is a semijoin: a descendant comes out
// once, however many ancestors it has.
#include "exec/twig/twig.h"

// Ancestors that are at most so many node numbers apart share one read of the descendants. Reading
// the few in between costs less than starting anew on each of their paths.
enum { WIDEST_SHARED_GAP = 2048 };

typedef struct {
    uint64_t end;
    unsigned depth;
} Ancestor;

// A stage's nodes that have joined with the stage above.
typedef struct StageStream {
    Scan scan;
    struct StageStream *above; // NULL for the first stage, which only has to lie in the span
    uint64_t from, until;      // what the scan has yet to read of the current stretch
    LIST(Ancestor) stack;      // each lies inside the one before it
    bool has_passed;           // the node at the front has passed its predicates
} StageStream;

static const ScannedNode *peek(StageStream *stream);

static void advance(StageStream *stream) {
    ASSERT(stream->has_passed && stream->scan.at < stream->scan.after);
    stream->scan.at++;
    stream->has_passed = false;
}

static void pop_before(StageStream *stream, uint64_t pre) {
    while (stream->stack.count && stream->stack.items[stream->stack.count - 1].end < pre)
        stream->stack.count--;
}

static bool fits_on_stack(const StageStream *stream, Ancestor inner) {
    if (stream->stack.count == 0)
        return true;
    Ancestor top = stream->stack.items[stream->stack.count - 1];
    return inner.end <= top.end && inner.depth > top.depth;
}

// Leaves on the stack the ancestors that hold the number `pre`. That only grows from call to call,
// so an ancestor that ends before it is never needed again.
static inline void climb_to(StageStream *stream, uint64_t pre) {
    Twig *twig = stream->scan.twig;
    for (const ScannedNode *next; (next = peek(stream->above)) && next->node.pre < pre;
         advance(stream->above)) {
        if (next->node.end < pre)
            continue;
        pop_before(stream, pre);
        Ancestor ancestor = {.end = next->node.end,
                             .depth = twig->reader->summary->paths[next->path].depth};
        ASSERT(fits_on_stack(stream, ancestor));
        LIST_PUSH(twig->buffers, &stream->stack, ancestor);
    }
    pop_before(stream, pre);
}

// Whether the stack has an ancestor at the stage's distance above a node at `depth`. Where more
// will do, the outermost is the best. The names in between need no check: the node's path is
// relevant.
static bool joins(const StageStream *stream, const Stage *stage, unsigned depth) {
    if (stage->is_loose)
        return stream->stack.count && stream->stack.items->depth + stage->distance <= depth;
    for (size_t i = stream->stack.count; i-- > 0;)
        if (stream->stack.items[i].depth + stage->distance <= depth)
            return stream->stack.items[i].depth + stage->distance == depth;
    return false;
}

// Finds the next stretch that ancestors cover. False if there is none. It looks ahead at ancestors
// that may yet fail their predicates, which is safe: join_batch drops what was read for nothing.
static bool find_stretch(StageStream *stream) {
    climb_to(stream, stream->from);
    const ScannedNode *next = peek(stream->above);
    if (stream->stack.count) {
        stream->until = stream->stack.items->end;
    } else if (next) {
        stream->from = next->node.pre + 1;
        stream->until = next->node.end;
    } else {
        return false;
    }
    for (; next && next < stream->above->scan.after &&
           next->node.pre <= stream->until + WIDEST_SHARED_GAP;
         next++)
        stream->until = MAX(stream->until, next->node.end);
    return true;
}

// Keeps the nodes of the batch that join.
static void join_batch(StageStream *stream) {
    Scan *scan = &stream->scan;
    const Twig *twig = scan->twig;
    const Stage *stage = &twig->match->relevance.stages[scan->stage];
    uint64_t start = twig_tally_start(twig);
    ScannedNode *kept = scan->at;
    for (const ScannedNode *scanned = scan->at; scanned < scan->after; scanned++) {
        climb_to(stream, scanned->node.pre);
        if (joins(stream, stage, twig->reader->summary->paths[scanned->path].depth))
            *kept++ = *scanned;
    }
    scan->after = kept;
    twig_tally(twig, scan->node, TALLY_JOIN, (uint64_t)(kept - scan->at), start);
}

static bool refill(StageStream *stream) {
    while (stream->from > stream->until)
        if (!stream->above || !find_stretch(stream))
            return false;
    stream->from = scan_read(&stream->scan, stream->from, stream->until);
    if (stream->above)
        join_batch(stream);
    return true;
}

static Item item_of(const Twig *twig, const ScannedNode *scanned) {
    return (Item){.type = TYPE_STORED_NODE,
                  .kind = twig->reader->summary->paths[scanned->path].kind,
                  .segment = twig->span->segment,
                  .path = scanned->path,
                  .stored = scanned->node};
}

// Those that the stage's condition does not cover, or all if that was not decided.
static bool passes_predicates(const Scan *scan, const ScannedNode *scanned) {
    const Twig *twig = scan->twig;
    const PatternNode *node = &twig->pattern->nodes.items[scan->node];
    Env env = {.run = twig->env->run,
               .frame = twig->env->frame,
               .focus = {.item = item_of(twig, scanned), .position = 1, .size = 1}};
    uint64_t start = twig_tally_start(twig);
    ArenaScope scope = arena_open(env.run->arena);
    bool passes = true;
    run_tick(env.run);
    for (size_t i = 0; passes && i < node->step->count; i++)
        if (scanned->is_undecided || !pattern_node_covers(node, i))
            passes = evaluate_test(&env, node->step->operands[i]);
    arena_close(env.run->arena, &scope);
    twig_tally(twig, scan->node, TALLY_FILTER, passes, start);
    return passes;
}

static const ScannedNode *peek_slowly(StageStream *stream) {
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
static inline const ScannedNode *peek(StageStream *stream) {
    return stream->has_passed ? stream->scan.at : peek_slowly(stream);
}

// The streams keep their buffers from one range to the next. Returns the last.
static StageStream *start_streams(Twig *twig, IdRange ids) {
    unsigned count = twig->match->relevance.stage_count;
    if (!twig->streams) {
        StageStream *streams = ARENA_ARRAY(twig->buffers, StageStream, count);
        for (unsigned i = 0; i < count; i++)
            streams[i] =
                (StageStream){.scan = scan_start(twig, i), .above = i ? &streams[i - 1] : NULL};
        twig->streams = streams;
    }
    for (StageStream *stream = twig->streams; stream < twig->streams + count; stream++) {
        // All but the first begin with an empty stretch, and so ask their ancestors for one.
        stream->from = stream->above ? ids.first + 1 : ids.first;
        stream->until = stream->above ? 0 : ids.last;
        stream->scan.at = stream->scan.after;
        stream->stack.count = 0;
        stream->has_passed = false;
    }
    return &twig->streams[count - 1];
}

bool stack_tree_push(Twig *twig, IdRange ids, Sink *sink) {
    StageStream *last = start_streams(twig, ids);
    Counter *counter = sink_counter(sink);
    if (counter && !last->above && !twig->pattern->nodes.items[last->scan.node].has_residue &&
        run_allows(twig->env->run, REWRITE_COUNTS) && scan_count(&last->scan, ids, counter))
        return counter->count < counter->limit;
    uint64_t least = ids.first;
    for (const ScannedNode *scanned; (scanned = peek(last)); advance(last)) {
        ASSERT(least <= scanned->node.pre && scanned->node.pre <= twig->span->high);
        least = scanned->node.pre + 1;
        Item item = item_of(twig, scanned);
        if (!sink->put(sink, &item))
            return false;
    }
    return true;
}
