// BaseX's module `inspect`: a program's own functions, and the types of values.
#include "exec/functions/cache.h"
#include "exec/modules/inspect_documents.h"
#include "exec/runtime/function.h"
#include "exec/runtime/nested.h"

static Resource module_argument(const Call *call) {
    Resource file = resource_at(call, text_argument(call, 0), "FODC0002");
    file.bytes = resource_as_source(call->run, &file);
    return file;
}

static const Program *admitted_module(const Call *call) {
    RunCache *cache = run_cache(call->run, CACHE_MODULES);
    const RunCacheEntry *known =
        run_cache_find(cache, call_locate(call, text_argument(call, 0)), TEXT(""));
    if (known)
        return known->value;
    Resource file = module_argument(call);
    const Program *program = run_admit(call->run, file.bytes, file.uri);
    run_cache_add(cache, file.uri, TEXT(""), program);
    return program;
}

static Sequence functions(const Call *call) {
    const Program *program =
        item_argument(call, 0) ? admitted_module(call) : call->scope->module->program;
    ItemList items = item_list(call->arena);
    for (size_t i = 0; i < program->functions.count; i++)
        item_list_add(&items, function_declared(call->run, program->functions.items[i]));
    return item_list_sequence(&items);
}

// NULL unless a query declares it, or writes it inline.
static const UserFunction *declaration_of(const Item *item) {
    while (item->type == TYPE_FUNCTION && item->function->kind == FUNCTION_COERCED)
        item = &item->function->wrapped.target;
    return item->type == TYPE_FUNCTION && item->function->kind == FUNCTION_DECLARED
               ? item->function->declared.function
               : NULL;
}

static Sequence annotations(const Call *call) {
    const UserFunction *declared = declaration_of(required_argument(call, 0));
    MapBuilder *map = map_builder(call->arena);
    for (size_t i = 0; declared && i < declared->remarks.annotations.count; i++) {
        const Annotation *annotation = &declared->remarks.annotations.items[i];
        Item name = item_qname(&annotation->name);
        map_builder_entry(map, &name, &(bool){false})->value = annotation->values;
    }
    return give(call, item_map(map_builder_finish(map)));
}

static Sequence describe_function(const Call *call) {
    const Item *item = required_argument(call, 0);
    const UserFunction *declared = declaration_of(item);
    if (item->type != TYPE_FUNCTION)
        error_raise("XPTY0004", "%s is not a function that can be described",
                    type_name(item->type));
    UserFunction bare = {.signature = *item->function->signature};
    if (function_name(item))
        bare.name = *function_name(item);
    Content top = content_of_tree(call->run, TEXT(""));
    plain_function(&top, declared ? declared : &bare);
    return give(call, content_result(&top));
}

static Sequence describe_program(const Call *call) {
    Resource file = call->count ? module_argument(call) : (Resource){0};
    const Program *program =
        call->count ? run_parse(call->run, file.bytes, file.uri) : call->scope->module->program;
    Content top = content_of_tree(call->run, TEXT(""));
    if (call_is(call, "inspect:xqdoc"))
        xqdoc_module(&top, program);
    else
        plain_program(&top, program, call->count ? program->modules.items[0] : NULL);
    return give(call, content_result(&top));
}

static Text type_of_item(const Item *item) {
    static const char *const kinds[NODE_KINDS] = {
        "document-node()",          "element()",       "attribute()", "text()", "comment()",
        "processing-instruction()", "namespace-node()"};
    return text_of(type_is_node(item->type) ? kinds[item->kind] : type_name(item->type));
}

// The narrowest of a few candidates that all items have.
static Text common_type(Sequence value) {
    bool are_alike = true, are_nodes = true, are_atomic = true, are_numbers = true;
    for (size_t i = 0; i < value.count; i++) {
        are_alike &= text_equal(type_of_item(&value.items[i]), type_of_item(value.items));
        are_nodes &= type_is_node(value.items[i].type);
        are_atomic &= type_is_atomic(value.items[i].type);
        are_numbers &= type_is_numeric(value.items[i].type);
    }
    if (are_alike || !are_atomic)
        return are_alike ? type_of_item(value.items) : are_nodes ? TEXT("node()") : TEXT("item()");
    size_t count = 0;
    while (count < value.count &&
           type_derives(value.items[count].type, type_primitive(value.items->type)))
        count++;
    return count == value.count ? text_of(type_name(type_primitive(value.items->type)))
           : are_numbers        ? TEXT("xs:numeric")
                                : TEXT("xs:anyAtomicType");
}

static Sequence type_of_value(const Call *call) {
    Pairs options = options_argument(call, 1, "mode item");
    Sequence value = call->arguments[0];
    if (!value.count)
        return give_string(call, TEXT("empty-sequence()"));
    return give_string(
        call, arena_printf(call->arena, "%.*s%s", TEXT_ARG(common_type(value)),
                           value.count > 1 && !option_flag(&options, "item", false) ? "+" : ""));
}

const Builtin inspect_module[] = {
    {"inspect:functions", 0, "xs:string?", "function(*)*", BUILTIN_EFFECT, functions},
    {"inspect:function", 1, "function(*)", "element(function)", BUILTIN_VOLATILE,
     describe_function},
    {"inspect:function-annotations", 1, "function(*)", "map(*)", 0, annotations},
    {"inspect:context", 0, "", "element(context)", BUILTIN_VOLATILE, describe_program},
    {"inspect:module", 1, "xs:string", "element(module)", BUILTIN_EFFECT, describe_program},
    {"inspect:xqdoc", 1, "xs:string", "element()", BUILTIN_EFFECT, describe_program},
    {"inspect:type", 1, "item()*, map(*)?", "xs:string", 0, type_of_value},
    {0},
};
