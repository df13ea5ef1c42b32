// The sink at the top of a query. With xylem's default serialization, constructors write through
// it.
#include "exec/engine/entry.h"
#include "exec/functions/asking.h"
#include "exec/nodes/content.h"
#include "exec/serialize/serialize.h"
#include "exec/update/lowering.h"

typedef struct {
    Content top; // first, since its hook gets only this
    Sink sink;
    ResultOutput *output;
    const SerializeOptions *options;
    Sink *serializer;
    bool is_in_item;
} Result;

static void end_item(Result *result) {
    if (result->is_in_item && result->output->end_item)
        result->output->end_item(result->output);
    result->is_in_item = false;
}

static void start_item(Result *result, const ItemHeader *header) {
    QueryReport *report = result->top.run->report;
    end_item(result);
    if (result->output->start_item)
        result->output->start_item(result->output, header);
    else if (report->items)
        writer_put_byte(result->output->writer, '\n');
    report->items++;
    result->is_in_item = true;
}

static void start_streamed_element(Content *top) {
    start_item((Result *)top, &(ItemHeader){.type = TYPE_BUILT_NODE, .kind = NODE_ELEMENT});
}

static ItemHeader header_of(Run *run, const Item *item) {
    ItemHeader header = {.type = item->type, .kind = item->kind};
    if (item->type == TYPE_QNAME) {
        header.uri = item->qname->uri;
    } else if (type_is_node(item->type) && item->kind == NODE_ATTRIBUTE) {
        header.uri = node_name(run, item)->uri;
    } else if (type_is_node(item->type) && item->kind == NODE_DOCUMENT) {
        Sequence children = node_axis(run, item, AXIS_CHILD, &any_node);
        header.has_one_element = children.count == 1 && children.items->kind == NODE_ELEMENT;
        node_document_uri(run, item, &header.uri);
    }
    return header;
}

static bool result_put(Sink *sink, const Item *item) {
    Result *result = (Result *)((char *)sink - offsetof(Result, sink));
    Run *run = result->top.run;
    ItemHeader header = {0};
    run_tick(run);
    if (result->serializer) {
        run->report->items++;
        return result->serializer->put(result->serializer, item);
    }
    ArenaScope scope = arena_open(run->arena);
    if (result->output->start_item)
        header = header_of(run, item);
    start_item(result, &header);
    if (result->options) {
        Sink *serializer = serializer_start(run, result->options, result->output);
        serializer->put(serializer, item);
        serializer_finish(serializer);
    } else if (type_is_node(item->type)) {
        node_write(run, item, result->output->writer);
    } else {
        serialize_plainly(run, item, result->output);
    }
    end_item(result);
    arena_close(run->arena, &scope);
    return true;
}

// The values that the body gives beside its updates, if they mix, come before update:output's.
static void run_updates(Env *env, const Expr *body, Sink *sink) {
    Run *run = env->run;
    Scratch scratch = run_borrow_scratch(run);
    UpdateList list = update_list_new(run, scratch.arena);
    run->updates = &list;
    evaluate_into(env, body, sink);
    sink_put_all(sink, item_list_sequence(&list.outputs));
    update_list_lower(run, &list);
    update_files(run, &list);
    run->updates = NULL;
    run_return_scratch(run, &scratch);
}

void run_to_output(Run *run, ResultOutput *output) {
    const Program *program = run->plan->program;
    Result result = {.top = content_of_writer(run, output->writer),
                     .sink = {result_put},
                     .output = output,
                     .options = serialize_options_of_query(
                         run->lasting, program, run->request->serialization, run->request->format)};
    result.top.before_node = start_streamed_element;
    result.top.tells_kinds = output->start_item;
    serialize_media_type(result.options, run->report->media_type, sizeof run->report->media_type);
    if (!result.options)
        result.sink.content = &result.top;
    else if (!output->start_item)
        result.serializer = serializer_start(run, result.options, output);
    if (run->request->script)
        script_open_input(run);
    Env env = top_env(run, program->body, run->plan->frame_size);
    if (program->is_updating)
        run_updates(&env, program->body, &result.sink);
    else
        evaluate_into(&env, program->body, &result.sink);
    end_item(&result);
    if (result.serializer)
        serializer_finish(result.serializer);
}
