#include "exec/modules/inspect_documents.h"

// Each line that starts with @ begins a tag, and what comes before them is the description.
static Pairs tags_of(Arena *arena, Text comment) {
    Pairs tags = {0};
    Text name = TEXT("description"), line = {0};
    Writer value = writer_in_arena(arena);
    for (bool has_line = comment.size; has_line;) {
        has_line = text_next_line(&comment, &line);
        line = text_trim(line);
        line = text_trim(text_from(line, text_starts_with(line, TEXT(":"))));
        if (!has_line || text_starts_with(line, TEXT("@"))) {
            Text text = text_trim(writer_text(&value));
            if (text.size || !text_is(name, "description"))
                LIST_PUSH(arena, &tags, (Pair){name, text});
            value = writer_in_arena(arena);
            text_next_word(&line, &name);
            name = text_from(name, name.size > 0);
        }
        writer_put(&value, line);
        writer_put_byte(&value, '\n');
    }
    return tags;
}

static bool is_standard_tag(Text name) {
    return text_has_word(TEXT("description author version param return error deprecated see since"),
                         name);
}

// In xqDoc's namespace, or in none.
static void open_as(Content *outer, Content *inner, bool is_xqdoc, Text local) {
    QName name = {.local = local};
    if (is_xqdoc)
        name = (QName){
            .uri = TEXT("http://www.xqdoc.org/1.0"), .prefix = TEXT("xqdoc"), .local = local};
    content_open_element(outer, inner, arena_copy(outer->run->arena, &name, sizeof name), NULL);
}

static void add_as(Content *outer, bool is_xqdoc, Text local, Text text) {
    Content inner;
    open_as(outer, &inner, is_xqdoc, local);
    content_text(&inner, text);
    content_close(&inner);
}

static void add_tag(Content *outer, bool is_xqdoc, const Pair *tag) {
    Content inner;
    open_as(outer, &inner, is_xqdoc,
            is_standard_tag(tag->name) ? tag->name
            : is_xqdoc                 ? TEXT("custom")
                                       : TEXT("tag"));
    if (!is_standard_tag(tag->name))
        element_attribute(&inner, is_xqdoc ? "tag" : "name", tag->name);
    content_text(&inner, tag->value);
    content_close(&inner);
}

static void add_tags(Content *outer, bool is_xqdoc, Text comment) {
    Pairs tags = tags_of(outer->run->arena, comment);
    for (size_t i = 0; i < tags.count; i++)
        add_tag(outer, is_xqdoc, &tags.items[i]);
}

static void add_annotations(Content *outer, bool is_xqdoc, const Remarks *remarks) {
    Arena *arena = outer->run->arena;
    for (size_t i = 0; i < remarks->annotations.count; i++) {
        const Annotation *annotation = &remarks->annotations.items[i];
        Content element, literal;
        open_as(outer, &element, is_xqdoc, TEXT("annotation"));
        element_attribute(&element, "name", qname_lexical(arena, &annotation->name));
        if (!is_xqdoc)
            element_attribute(&element, "uri", annotation->name.uri);
        for (size_t j = 0; j < annotation->values.count; j++) {
            open_as(&element, &literal, is_xqdoc, TEXT("literal"));
            element_attribute(&literal, "type",
                              text_of(type_name(annotation->values.items[j].type)));
            content_text(&literal, atomic_string(arena, &annotation->values.items[j]));
            content_close(&literal);
        }
        content_close(&element);
    }
}

// In xqDoc it is the element's text.
static void add_type(Content *element, bool is_xqdoc, const SequenceType *type) {
    SequenceType one = type ? *type : any_sequence;
    Text sign = one.kind == TEST_EMPTY ? TEXT("")
                : one.allows_many      ? (one.allows_none ? TEXT("*") : TEXT("+"))
                : one.allows_none      ? TEXT("?")
                                       : TEXT("");
    Writer name = writer_in_arena(element->run->arena);
    one.allows_none = one.allows_many = false;
    sequence_type_write(&name, &one);
    if (!is_xqdoc)
        element_attribute(element, "type", writer_text(&name));
    if (sign.size)
        element_attribute(element, "occurrence", sign);
    if (is_xqdoc)
        content_text(element, writer_text(&name));
}

// BaseX's own form.

static void add_name(Content *element, const QName *name) {
    if (name->local.size)
        element_attribute(element, "name", qname_lexical(element->run->arena, name));
    if (name->uri.size)
        element_attribute(element, "uri", name->uri);
}

static void add_argument(Content *outer, const UserFunction *function, size_t place,
                         const Pairs *tags) {
    Content argument;
    element_open(outer, &argument, "argument");
    if (function->parameters)
        add_name(&argument, &function->parameters[place]->name);
    add_type(&argument, false, function->signature.parameters[place]);
    for (size_t i = 0; function->parameters && i < tags->count; i++) {
        Text rest = tags->items[i].value, name;
        if (text_is(tags->items[i].name, "param") && text_next_word(&rest, &name) &&
            text_equal(text_from(name, *name.bytes == '$'),
                       function->parameters[place]->name.local))
            content_text(&argument, text_trim(rest));
    }
    content_close(&argument);
}

void plain_function(Content *outer, const UserFunction *function) {
    Pairs tags = tags_of(outer->run->arena, function->remarks.documentation);
    Content element, result;
    element_open(outer, &element, "function");
    add_name(&element, &function->name);
    element_attribute(&element, "external", TEXT("false"));
    for (size_t i = 0; i < function->signature.arity; i++)
        add_argument(&element, function, i, &tags);
    add_annotations(&element, false, &function->remarks);
    for (size_t i = 0; i < tags.count; i++)
        if (!text_is(tags.items[i].name, "param") && !text_is(tags.items[i].name, "return"))
            add_tag(&element, false, &tags.items[i]);
    element_open(&element, &result, "return");
    add_type(&result, false, function->signature.result);
    content_text(&result, option_text(&tags, "return"));
    content_close(&result);
    content_close(&element);
}

static void plain_variable(Content *outer, const Global *global) {
    Content element;
    element_open(outer, &element, "variable");
    add_name(&element, &global->variable.name);
    add_type(&element, false, global->variable.type);
    element_attribute(&element, "external", global->external ? TEXT("true") : TEXT("false"));
    add_tags(&element, false, global->remarks.documentation);
    add_annotations(&element, false, &global->remarks);
    content_close(&element);
}

void plain_program(Content *outer, const Program *program, const Module *module) {
    Content element;
    element_open(outer, &element, module ? "module" : "context");
    if (module && module->namespace_uri.size) {
        element_attribute(&element, "prefix", module->prefix);
        element_attribute(&element, "uri", module->namespace_uri);
    }
    add_tags(&element, false, module ? module->documentation : TEXT(""));
    for (size_t i = 0; i < program->globals.count; i++)
        if (!module || program->globals.items[i]->module == module)
            plain_variable(&element, program->globals.items[i]);
    for (size_t i = 0; i < program->functions.count; i++)
        if (!module || program->functions.items[i]->module == module)
            plain_function(&element, program->functions.items[i]);
    content_close(&element);
}

// xqDoc.

#define OPEN(outer, inner, name) open_as(outer, inner, true, TEXT(name))
#define ADD(outer, name, text) add_as(outer, true, TEXT(name), text)

static void xqdoc_comment(Content *outer, Text comment) {
    Content element;
    if (!comment.size)
        return;
    OPEN(outer, &element, "comment");
    add_tags(&element, true, comment);
    content_close(&element);
}

static void xqdoc_annotations(Content *outer, const Remarks *remarks) {
    Content element;
    if (!remarks->annotations.count)
        return;
    OPEN(outer, &element, "annotations");
    add_annotations(&element, true, remarks);
    content_close(&element);
}

static void xqdoc_type(Content *outer, const SequenceType *type) {
    Content element;
    OPEN(outer, &element, "type");
    add_type(&element, true, type);
    content_close(&element);
}

static Text signature_of(Arena *arena, const UserFunction *function) {
    Writer text = writer_in_arena(arena);
    writer_put_string(&text, "declare function ");
    writer_put(&text, qname_lexical(arena, &function->name));
    writer_put_byte(&text, '(');
    for (size_t i = 0; i < function->signature.arity; i++) {
        writer_put_string(&text, i ? ", $" : "$");
        writer_put(&text, qname_lexical(arena, &function->parameters[i]->name));
        writer_put_string(&text, " as ");
        sequence_type_write(&text, function->signature.parameters[i]);
    }
    writer_put_string(&text, ") as ");
    sequence_type_write(&text, function->signature.result);
    return writer_text(&text);
}

static void xqdoc_function(Content *outer, const UserFunction *function) {
    Arena *arena = outer->run->arena;
    Content element, list, part;
    OPEN(outer, &element, "function");
    element_attribute(&element, "arity", text_of_number(arena, (int64_t)function->signature.arity));
    xqdoc_comment(&element, function->remarks.documentation);
    ADD(&element, "name", qname_lexical(arena, &function->name));
    xqdoc_annotations(&element, &function->remarks);
    ADD(&element, "signature", signature_of(arena, function));
    if (function->signature.arity) {
        OPEN(&element, &list, "parameters");
        for (size_t i = 0; i < function->signature.arity; i++) {
            OPEN(&list, &part, "parameter");
            ADD(&part, "name", qname_lexical(arena, &function->parameters[i]->name));
            xqdoc_type(&part, function->signature.parameters[i]);
            content_close(&part);
        }
        content_close(&list);
    }
    OPEN(&element, &part, "return");
    xqdoc_type(&part, function->signature.result);
    content_close(&part);
    content_close(&element);
}

static void xqdoc_heading(Content *outer, const Module *module) {
    Run *run = outer->run;
    Content element, part;
    OPEN(outer, &element, "control");
    ADD(&element, "date",
        atomic_string(run->arena, &(Item){.type = TYPE_DATE_TIME, .moment = run->now}));
    ADD(&element, "version", TEXT("1.1"));
    content_close(&element);

    const char *slash = memrchr(module->label.bytes, '/', module->label.size);
    Text file = text_from(module->label, slash ? (size_t)(slash + 1 - module->label.bytes) : 0);
    OPEN(outer, &element, "module");
    element_attribute(&element, "type",
                      module->namespace_uri.size ? TEXT("library") : TEXT("main"));
    ADD(&element, "uri", module->namespace_uri.size ? module->namespace_uri : file);
    if (module->namespace_uri.size)
        ADD(&element, "name", file);
    xqdoc_comment(&element, module->documentation);
    content_close(&element);

    OPEN(outer, &element, "imports");
    for (size_t i = 0; i < module->imports.count; i++) {
        OPEN(&element, &part, "import");
        element_attribute(&part, "type", TEXT("library"));
        ADD(&part, "uri", module->imports.items[i].namespace_uri);
        content_close(&part);
    }
    content_close(&element);

    // The predeclared ones follow the module's own, and start with xs.
    OPEN(outer, &element, "namespaces");
    for (const Namespaces *binding = module->namespaces; binding && !text_is(binding->prefix, "xs");
         binding = binding->outer) {
        OPEN(&element, &part, "namespace");
        element_attribute(&part, "prefix", binding->prefix);
        element_attribute(&part, "uri", binding->uri);
        content_close(&part);
    }
    content_close(&element);
}

void xqdoc_module(Content *outer, const Program *program) {
    const Module *module = program->modules.items[0];
    Content root, list, element;
    OPEN(outer, &root, "xqdoc");
    xqdoc_heading(&root, module);
    OPEN(&root, &list, "variables");
    for (size_t i = 0; i < program->globals.count && program->globals.items[i]->module == module;
         i++) {
        const Global *global = program->globals.items[i];
        OPEN(&list, &element, "variable");
        ADD(&element, "name", qname_lexical(outer->run->arena, &global->variable.name));
        xqdoc_comment(&element, global->remarks.documentation);
        xqdoc_annotations(&element, &global->remarks);
        xqdoc_type(&element, global->variable.type);
        content_close(&element);
    }
    content_close(&list);
    OPEN(&root, &list, "functions");
    for (size_t i = 0;
         i < program->functions.count && program->functions.items[i]->module == module; i++)
        xqdoc_function(&list, program->functions.items[i]);
    content_close(&list);
    content_close(&root);
}
