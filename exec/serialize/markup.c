// The xml, xhtml and html output methods, for one node.
#include "base/stack.h"
#include "exec/serialize/html.h"
#include "exec/serialize/printer.h"
#include "xquery/unicode.h"
#include "xquery/uri.h"

// An open element, which takes its children.
typedef struct Frame {
    Sink sink;
    const Printer *printer;
    const QName *name;
    const Namespaces *namespaces; // as the output has declared them
    size_t depth;                 // of its children
    Escape escape;                // for text among them
    bool is_html, is_raw, replaces_content_type;
    bool may_indent, indents; // inside its children, and between them
    bool has_content;
} Frame;

static const NodeTest elements = {KIND_BIT(NODE_ELEMENT)};

static bool writes_html(const Printer *printer) {
    return printer->options->method == METHOD_HTML;
}

// Whether HTML's rules apply to the element.
static bool is_html_name(const Printer *printer, const QName *name) {
    Method method = printer->options->method;
    if (method != METHOD_HTML && method != METHOD_XHTML)
        return false;
    return name->uri.size ? text_is(name->uri, NAMESPACE_XHTML) &&
                                (method == METHOD_XHTML || printer->is_html5)
                          : method == METHOD_HTML || printer->is_html5;
}

static bool is_listed(const Printer *printer, Sequence names, const QName *name) {
    bool is_loose = writes_html(printer) && is_html_name(printer, name);
    for (size_t i = 0; i < names.count; i++) {
        const QName *listed = names.items[i].qname;
        if (qname_equal(listed, name) || (is_loose && is_html_name(printer, listed) &&
                                          html_same_names(listed->local, name->local)))
            return true;
    }
    return false;
}

static Text prefix_in_output(const Printer *printer, const QName *element) {
    return printer->is_html5 && html_is_native_namespace(element->uri) ? TEXT("") : element->prefix;
}

static void print_name(const Printer *printer, Text prefix, Text local) {
    print_verbatim(printer, prefix);
    print(printer, prefix.size ? ":" : "");
    print_verbatim(printer, local);
}

static void print_value(const Printer *printer, Text value, Escape escape) {
    print(printer, "=\"");
    print_characters(printer, value, escape);
    print(printer, "\"");
}

void print_declaration(const Printer *printer) {
    const SerializeOptions *options = printer->options;
    if (options->omit_xml_declaration != CHOICE_NO || writes_html(printer))
        return;
    writer_printf(printer->writer, "<?xml version=\"%.*s\" encoding=\"%.*s\"",
                  TEXT_ARG(options->version), TEXT_ARG(options->encoding));
    if (options->standalone)
        print(printer,
              options->standalone == CHOICE_YES ? " standalone=\"yes\"" : " standalone=\"no\"");
    print(printer, options->indent == CHOICE_YES ? "?>\n" : "?>");
}

static void print_literal(const Printer *printer, Text text) {
    const char *quote = text_find_byte(text, '"') == TEXT_NOT_FOUND ? "\"" : "'";
    print(printer, " ");
    print(printer, quote);
    print_verbatim(printer, text);
    print(printer, quote);
}

void print_doctype(const Printer *printer, const Item *element) {
    Text public_id = printer->options->doctype_public, system_id = printer->options->doctype_system;
    if (!system_id.size && !writes_html(printer))
        public_id = TEXT("");
    if (!system_id.size && !public_id.size && !printer->is_html5)
        return;
    const QName *name = node_name(printer->run, element);
    if (!system_id.size && !public_id.size &&
        !(is_html_name(printer, name) && html_same_names(name->local, TEXT("html"))))
        return;
    print(printer, "<!DOCTYPE ");
    if (writes_html(printer))
        print(printer, "html");
    else
        print_name(printer, prefix_in_output(printer, name), name->local);
    print(printer, public_id.size ? " PUBLIC" : system_id.size ? " SYSTEM" : "");
    if (public_id.size)
        print_literal(printer, public_id);
    if (system_id.size)
        print_literal(printer, system_id);
    print(printer, printer->options->indent == CHOICE_YES ? ">\n" : ">");
}

static void declare(Frame *frame, Text prefix, Text uri) {
    const Printer *printer = frame->printer;
    Text current;
    if (!namespaces_resolve(frame->namespaces, prefix, &current))
        current = TEXT("");
    if (text_equal(current, uri))
        return;
    print(printer, prefix.size ? " xmlns:" : " xmlns");
    print_verbatim(printer, prefix);
    // Character maps do not apply to namespaces.
    SerializeOptions options = *printer->options;
    Printer unmapped = *printer;
    options.character_map = NULL;
    unmapped.options = &options;
    print_value(&unmapped, uri, ESCAPE_ATTRIBUTE);
    frame->namespaces =
        arena_copy(printer->run->arena,
                   &(Namespaces){.prefix = prefix, .uri = uri, .outer = frame->namespaces},
                   sizeof(Namespaces));
}

// Outermost first, which is the order in which they were written.
static void declare_all(Frame *frame, const Namespaces *binding) {
    if (!binding)
        return;
    stack_check();
    declare_all(frame, binding->outer);
    if (text_equal(binding->prefix, prefix_in_output(frame->printer, frame->name)))
        declare(frame, binding->prefix, frame->name->uri);
    else if (!frame->printer->is_html5 || !html_is_native_namespace(binding->uri))
        declare(frame, binding->prefix, binding->uri);
}

static void print_namespaces(Frame *frame, const Item *element) {
    const Printer *printer = frame->printer;
    const Namespaces *outer = frame->namespaces, *own = node_namespaces(printer->run, element);
    Text uri, prefix = prefix_in_output(printer, frame->name);
    declare_all(frame, own);
    declare(frame, prefix, frame->name->uri);
    if (prefix.size && namespaces_resolve(own, TEXT(""), &uri) && !uri.size)
        declare(frame, TEXT(""), uri);
    for (; outer && printer->options->undeclare_prefixes == CHOICE_YES; outer = outer->outer)
        if (!namespaces_resolve(own, outer->prefix, &uri))
            declare(frame, outer->prefix, TEXT(""));
}

static void print_attribute(const Frame *frame, const QName *name, Text value) {
    const Printer *printer = frame->printer;
    Arena *arena = printer->run->arena;
    bool is_html = frame->is_html && !name->uri.size;
    print_name(printer, name->prefix, name->local);
    if (is_html && writes_html(printer) && html_same_names(name->local, value) &&
        html_is_boolean(name->local))
        return;
    if (is_html && printer->options->escape_uri_attributes != CHOICE_NO &&
        html_is_uri(frame->name->local, name->local))
        value = uri_escape(arena, unicode_normalize(arena, value, TEXT("NFC")), URI_ESCAPE_HTML);
    print_value(printer, value,
                frame->is_raw && text_find_byte(value, '"') == TEXT_NOT_FOUND ? ESCAPE_NONE
                : frame->is_html && writes_html(printer) ? ESCAPE_HTML_ATTRIBUTE
                                                         : ESCAPE_ATTRIBUTE);
}

static void print_attributes(Frame *frame, const Item *element) {
    Run *run = frame->printer->run;
    Sequence attributes = node_axis(run, element, AXIS_ATTRIBUTE, &any_node);
    for (size_t i = 0; i < attributes.count; i++) {
        const QName *name = node_name(run, &attributes.items[i]);
        Text value = node_string(run, &attributes.items[i]);
        if (name->prefix.size)
            declare(frame, name->prefix, name->uri);
        if (text_is(name->local, "space") && text_is(name->uri, NAMESPACE_XML) &&
            text_is(value, "preserve"))
            frame->may_indent = false;
        print(frame->printer, " ");
        print_attribute(frame, name, value);
    }
}

typedef struct {
    Sink sink;
    const Printer *printer;
    bool has_element, has_inline;
} Survey;

// Stops at the first text that is more than whitespace.
static bool survey_child(Sink *sink, const Item *child) {
    Survey *survey = (Survey *)sink;
    const Printer *printer = survey->printer;
    Run *run = printer->run;
    if (child->kind == NODE_ELEMENT) {
        const QName *name = node_name(run, child);
        survey->has_element = true;
        survey->has_inline |=
            (printer->is_html5 || is_html_name(printer, name)) && html_is_inline(name->local);
    }
    if (child->kind != NODE_TEXT)
        return true;
    ArenaScope scope = arena_open(run->arena);
    bool is_space = !text_trim(node_string(run, child)).size;
    arena_close(run->arena, &scope);
    return is_space;
}

// Whitespace is only changed where it is all the text that there is between elements.
static void decide_indentation(Frame *frame, const Item *element) {
    const Printer *printer = frame->printer;
    Survey survey = {.sink = {survey_child}, .printer = printer};
    frame->may_indent = frame->may_indent &&
                        !is_listed(printer, printer->options->suppress_indentation, frame->name) &&
                        !(frame->is_html && (html_is_formatted(frame->name->local) ||
                                             html_is_inline(frame->name->local))) &&
                        node_each(printer->run, element, AXIS_CHILD, &any_node, &survey.sink);
    frame->indents = frame->may_indent && !survey.has_inline &&
                     (survey.has_element || frame->replaces_content_type);
}

static void start_child(Frame *frame) {
    if (!frame->has_content)
        print(frame->printer, ">");
    frame->has_content = true;
    if (frame->indents)
        print_line_break(frame->printer, frame->depth);
}

static void print_content_type(Frame *head) {
    const Printer *printer = head->printer;
    Text type = arena_printf(printer->run->arena, "%.*s; charset=%.*s",
                             TEXT_ARG(options_media_type(printer->options)),
                             TEXT_ARG(printer->options->encoding));
    start_child(head);
    print(printer, "<");
    print_name(printer, prefix_in_output(printer, head->name), TEXT("meta"));
    print(printer, " http-equiv=\"Content-Type\" content");
    print_value(printer, type, ESCAPE_ATTRIBUTE);
    print(printer, writes_html(printer) ? ">" : " />");
}

static bool is_content_type(Run *run, const Item *node) {
    if (!node_matches(run, node, &elements) ||
        !html_same_names(node_name(run, node)->local, TEXT("meta")))
        return false;
    Sequence attributes = node_axis(run, node, AXIS_ATTRIBUTE, &any_node);
    for (size_t i = 0; i < attributes.count; i++)
        if (html_same_names(node_name(run, &attributes.items[i])->local, TEXT("http-equiv")) &&
            html_same_names(text_trim(node_string(run, &attributes.items[i])),
                            TEXT("content-type")))
            return true;
    return false;
}

static void print_end(const Frame *frame) {
    const Printer *printer = frame->printer;
    bool is_void = frame->is_html && html_is_void(frame->name->local, printer->is_html5);
    if (is_void && !frame->has_content) {
        print(printer, writes_html(printer) ? ">" : " />");
    } else if (!frame->has_content && !frame->is_html && printer->options->method != METHOD_XHTML) {
        print(printer, "/>");
    } else if (!is_void || !writes_html(printer)) {
        if (frame->indents)
            print_line_break(printer, frame->depth - 1);
        print(printer, frame->has_content ? "</" : "></");
        print_name(printer, prefix_in_output(printer, frame->name), frame->name->local);
        print(printer, ">");
    }
}

static void print_element(const Frame *outer, const Item *element) {
    const Printer *printer = outer->printer;
    const QName *name = node_name(printer->run, element);
    Frame frame = {.sink = outer->sink,
                   .printer = printer,
                   .name = name,
                   .namespaces = outer->namespaces,
                   .depth = outer->depth + 1,
                   .escape = ESCAPE_TEXT,
                   .is_html = is_html_name(printer, name),
                   .is_raw = outer->is_raw,
                   .may_indent = outer->may_indent};
    bool is_html_syntax = frame.is_html && writes_html(printer);
    stack_check();
    frame.replaces_content_type = frame.is_html && html_same_names(name->local, TEXT("head")) &&
                                  printer->options->include_content_type != CHOICE_NO;
    print(printer, "<");
    print_name(printer, prefix_in_output(printer, name), name->local);
    print_namespaces(&frame, element);
    print_attributes(&frame, element);
    frame.is_raw |= is_html_syntax && html_is_raw(name->local);
    if (frame.is_raw)
        frame.escape = ESCAPE_NONE;
    else if (!is_html_syntax && is_listed(printer, printer->options->cdata_section_elements, name))
        frame.escape = ESCAPE_CDATA;
    decide_indentation(&frame, element);
    if (frame.replaces_content_type)
        print_content_type(&frame);
    node_each(printer->run, element, AXIS_CHILD, &any_node, &frame.sink);
    print_end(&frame);
}

static void print_instruction(const Printer *printer, Text target, Text value) {
    if (writes_html(printer) && text_find_byte(value, '>') != TEXT_NOT_FOUND)
        error_raise("SERE0015", "a processing instruction in HTML cannot hold '>'");
    print(printer, "<?");
    print_verbatim(printer, target);
    print(printer, value.size ? " " : "");
    print_verbatim(printer, value);
    print(printer, writes_html(printer) ? ">" : "?>");
}

static void print_leaf(const Frame *outer, const Item *node) {
    const Printer *printer = outer->printer;
    const QName *name = node->kind == NODE_TEXT ? NULL : node_name(printer->run, node);
    Text local = name ? name->local : TEXT(""), value = node_string(printer->run, node);
    switch (node->kind) {
    case NODE_TEXT:
        print_characters(printer, value, outer->escape);
        break;
    case NODE_COMMENT:
        print(printer, "<!--");
        print_verbatim(printer, value);
        print(printer, "-->");
        break;
    case NODE_INSTRUCTION:
        print_instruction(printer, local, value);
        break;
    default:
        print_name(printer,
                   !name                          ? TEXT("")
                   : node->kind == NODE_NAMESPACE ? TEXT("xmlns")
                                                  : name->prefix,
                   name ? local : TEXT("xmlns"));
        print_value(printer, value, ESCAPE_ATTRIBUTE);
    }
}

static bool print_child(Sink *sink, const Item *child) {
    Frame *frame = (Frame *)sink;
    Run *run = frame->printer->run;
    ArenaScope scope = arena_open(run->arena);
    run_tick(run);
    if (child->kind == NODE_DOCUMENT) {
        node_each(run, child, AXIS_CHILD, &any_node, sink);
    } else if (!(frame->indents && child->kind == NODE_TEXT) &&
               !(frame->replaces_content_type && is_content_type(run, child))) {
        start_child(frame);
        (child->kind == NODE_ELEMENT ? print_element : print_leaf)(frame, child);
    }
    arena_close(run->arena, &scope);
    return true;
}

void print_node(const Printer *printer, const Item *node) {
    Frame top = {.sink = {print_child},
                 .printer = printer,
                 .escape = ESCAPE_TEXT,
                 .may_indent = printer->options->indent == CHOICE_YES,
                 .has_content = true};
    if (printer->is_plain_xml)
        node_write(printer->run, node, printer->writer);
    else
        print_child(&top.sink, node);
}
