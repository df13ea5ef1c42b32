// copy … modify … return: the updates of the copies are applied at once, to make new trees.
#include "exec/memory/reclaim.h"
#include "exec/nodes/built.h"
#include "exec/operators/operators.h"
#include "exec/update/rebuild.h"

static Item copy_of(Env *env, const Expr *clause) {
    Run *run = env->run;
    const Module *module = clause->scope->module;
    Sequence source = evaluate(env, clause->operands[0]);
    run->at = clause;
    if (source.count != 1 || !type_is_node(source.items->type))
        error_raise("XUTY0013", "only one node can be copied, not %s",
                    source.count == 1 ? item_type_name(source.items)
                    : source.count    ? "several items"
                                      : "the empty sequence");
    Content top = content_of_tree(run, module->base_uri), document;
    top.preserves_namespaces = module->preserves_namespaces;
    if (source.items->kind == NODE_DOCUMENT) {
        content_open_document(&top, &document);
        content_copy(&document, source.items);
        content_close(&document);
    } else {
        content_copy(&top, source.items);
    }
    return content_result(&top);
}

static bool drop_item(Sink *sink, const Item *item) {
    (void)sink;
    (void)item;
    return true;
}

// Returns the copies as they are after the updates.
static Sequence copy_and_modify(Env *env, const Expr *expr) {
    Run *run = env->run;
    size_t count = expr->count - 2;
    Item *copies = ARENA_ARRAY(run->arena, Item, count);
    for (size_t i = 0; i < count; i++) {
        copies[i] = copy_of(env, expr->operands[i]);
        bind_variable(env, expr->operands[i]->binding.variable, (Sequence){&copies[i], 1});
    }
    Scratch scratch = run_borrow_scratch(run);
    UpdateList *outer = run->updates, list = update_list_new(run, scratch.arena);
    list.copies = (Sequence){copies, count};
    run->updates = &list;
    evaluate_into(env, expr->operands[count], &(Sink){.put = drop_item});
    run->updates = outer;
    update_list_settle(run, &list);
    Item *modified = arena_copy(run->arena, copies, count * sizeof *copies);
    for (size_t i = 0; list.primitives.count && i < count; i++)
        modified[i] = update_rebuild(run, &list, &copies[i]);
    run_return_scratch(run, &scratch);
    return (Sequence){modified, count};
}

static bool copy_push(Env *env, const Expr *expr, Sink *sink) {
    ValueScope scope = value_scope_open(env->run);
    Sequence copies = value_scope_close(env->run, &scope, copy_and_modify(env, expr));
    for (size_t i = 0; i < copies.count; i++)
        bind_variable(env, expr->operands[i]->binding.variable, sequence_slice(copies, i, i + 1));
    return evaluate_into(env, expr->operands[expr->count - 1], sink);
}

const Operator copy_operator = {.push = copy_push};
