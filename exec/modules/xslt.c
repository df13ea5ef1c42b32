// BaseX's module `xslt`, through libxslt: XSLT 1.0 with EXSLT.
#include "exec/modules/libxml.h"
#include "xquery/array.h"

#include <libexslt/exslt.h>
#include <libxslt/imports.h>
#include <libxslt/security.h>
#include <libxslt/transform.h>
#include <libxslt/variables.h>
#include <libxslt/xsltutils.h>
#include <pthread.h>

// clang-format off
#define XSLT_FUNCTIONS(F)                                                                          \
    F(exsltRegisterAll) F(xsltInit) F(xsltNewSecurityPrefs) F(xsltSetSecurityPrefs)                \
    F(xsltSecurityForbid) F(xsltSetDefaultSecurityPrefs) F(xsltSetGenericErrorFunc)                \
    F(xsltParseStylesheetDoc) F(xsltFreeStylesheet) F(xsltNextImport) F(xsltNewTransformContext)   \
    F(xsltFreeTransformContext) F(xsltQuoteUserParams) F(xsltApplyStylesheetUser)                  \
    F(xsltSaveResultToString)
// clang-format on

static struct { XSLT_FUNCTIONS(DYNAMIC_POINTER) } xslt;
static Error opening;
static bool is_open;

// A stylesheet writes nothing, not even in a script. What it reads goes through libxml.c.
static void open_library(void) {
    static const xsltSecurityOption writes[] = {
        XSLT_SECPREF_WRITE_FILE, XSLT_SECPREF_CREATE_DIRECTORY, XSLT_SECPREF_WRITE_NETWORK};
    if (!dynamic_open("libexslt.so.0", DYNAMIC_NAMES(XSLT_FUNCTIONS), &xslt, &opening))
        return;
    xslt.xsltInit();
    xsltSecurityPrefsPtr rules = xslt.xsltNewSecurityPrefs();
    is_open = rules || error_no_memory(&opening);
    for (size_t i = 0; rules && i < COUNT_OF(writes); i++)
        xslt.xsltSetSecurityPrefs(rules, writes[i], xslt.xsltSecurityForbid);
    xslt.xsltSetDefaultSecurityPrefs(rules);
    xslt.xsltSetGenericErrorFunc(NULL, session_print);
    xslt.exsltRegisterAll();
}

typedef struct {
    XmlInput input, stylesheet;
    const char **parameters; // names and values in turn, and then NULL
    bool wants_text, has_result;
    char encoding[48]; // of the text
} Transformation;

static void stop_transforming(XmlSession *session) {
    xsltTransformContextPtr context = session->stoppable;
    context->state = XSLT_STATE_STOPPED;
    context->xpathCtxt->opLimit = context->xpathCtxt->opCount = 1;
}

static bool save_text(XmlSession *session, Transformation *transformation,
                      xsltStylesheetPtr stylesheet, xmlDocPtr result) {
    xmlChar *bytes = NULL;
    int size = 0;
    bool ok = xslt.xsltSaveResultToString(&bytes, &size, result, stylesheet) == 0;
    buffer_put(&session->result, bytes, (size_t)size);
    libxml_free(bytes);
    while (stylesheet && !stylesheet->encoding)
        stylesheet = xslt.xsltNextImport(stylesheet);
    snprintf(transformation->encoding, sizeof transformation->encoding, "%s",
             stylesheet ? (char *)stylesheet->encoding : "");
    return ok;
}

// As XML, whatever the output method is. A DOCTYPE of XHTML would make libxml2 add to it.
static bool save_nodes(XmlSession *session, xmlDocPtr result) {
    xmlBufferPtr buffer = libxml.xmlBufferCreate();
    xmlDtdPtr doctype = result->intSubset;
    bool ok = buffer;
    result->intSubset = NULL;
    for (xmlNodePtr node = result->children; ok && node; node = node->next)
        ok = node->type == XML_DTD_NODE || libxml.xmlNodeDump(buffer, result, node, 0, 0) >= 0;
    result->intSubset = doctype;
    if (ok)
        buffer_put(&session->result, buffer->content, buffer->use);
    libxml.xmlBufferFree(buffer);
    return ok;
}

static void apply(XmlSession *session, Transformation *transformation, xsltStylesheetPtr stylesheet,
                  xmlDocPtr input) {
    xsltTransformContextPtr context = xslt.xsltNewTransformContext(stylesheet, input);
    if (!context)
        return;
    session->stoppable = context;
    session->stop = stop_transforming;
    xmlDocPtr result =
        xslt.xsltQuoteUserParams(context, transformation->parameters) == 0
            ? xslt.xsltApplyStylesheetUser(stylesheet, input, NULL, NULL, NULL, context)
            : NULL;
    session->stop = NULL;
    transformation->has_result =
        result && context->state == XSLT_STATE_OK &&
        (transformation->wants_text ? save_text(session, transformation, stylesheet, result)
                                    : save_nodes(session, result));
    libxml.xmlFreeDoc(result);
    xslt.xsltFreeTransformContext(context);
}

static void transform(XmlSession *session, void *argument) {
    Transformation *transformation = argument;
    xmlDocPtr source = input_parse(&transformation->stylesheet, XML_PARSE_DTDATTR);
    xsltStylesheetPtr stylesheet = source ? xslt.xsltParseStylesheetDoc(source) : NULL;
    xmlDocPtr input = stylesheet && !stylesheet->errors
                          ? input_parse(&transformation->input, XML_PARSE_DTDATTR)
                          : NULL;
    if (input)
        apply(session, transformation, stylesheet, input);
    libxml.xmlFreeDoc(input);
    if (stylesheet)
        xslt.xsltFreeStylesheet(stylesheet); // with its source
    else
        libxml.xmlFreeDoc(source);
}

typedef struct {
    bool has_result;
    Text result, messages;
} Outcome;

static Outcome outcome_of(const Call *call, bool wants_text) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    XmlSession *session = session_new(call);
    pthread_once(&once, open_library);
    if (!is_open)
        error_raise_again(&opening);
    Pairs parameters = options_argument(call, 2, NULL);
    options_argument(call, 3, "cache");
    Transformation transformation = {
        .input = input_argument(call, 0, "FODC0002"),
        .stylesheet = input_argument(call, 1, "FODC0002"),
        .parameters = ARENA_ZEROED(call->arena, const char *, 2 * parameters.count + 1),
        .wants_text = wants_text};
    for (size_t i = 0; i < parameters.count; i++) {
        transformation.parameters[2 * i] = arena_string(call->arena, parameters.items[i].name);
        transformation.parameters[2 * i + 1] = arena_string(call->arena, parameters.items[i].value);
    }
    session_run(session, transform, &transformation);

    Writer messages = writer_in_arena(call->arena);
    Decoder problems = decoder_of(buffer_text(&session->problems));
    for (XmlProblem problem; session_next_problem(call->arena, &problems, &problem);
         writer_put_byte(&messages, '\n'))
        writer_put(&messages, problem.message);
    writer_put(&messages, text_decode(call->arena, buffer_text(&session->printed), (Decoding){0}));
    Text result = arena_text(call->arena, buffer_text(&session->result));
    buffer_free(&session->result);
    return (Outcome){.has_result = transformation.has_result,
                     .messages = text_trim(writer_text(&messages)),
                     .result = text_decode(call->arena, result,
                                           (Decoding){.encoding = text_of(transformation.encoding),
                                                      .unknown = "xslt:error"})};
}

static Text result_of(const Call *call, bool wants_text) {
    Outcome outcome = outcome_of(call, wants_text);
    if (!outcome.has_result) {
        char *reason = arena_string(call->arena, outcome.messages);
        for (char *at = reason; (at = strchr(at, '\n'));)
            *at = ' ';
        error_raise("xslt:error", "%s (this is XSLT 1.0)", reason);
    }
    if (outcome.messages.size)
        run_note(call->run, outcome.messages);
    return outcome.result;
}

static Sequence to_text(const Call *call) {
    return give_string(call, result_of(call, true));
}

static Sequence to_node(const Call *call) {
    return give(call, node_parse(call->run, result_of(call, false), true, TEXT("")));
}

static Sequence to_report(const Call *call) {
    Outcome outcome = outcome_of(call, false);
    MapBuilder *report = map_builder(call->arena);
    ItemList messages = item_list(call->arena);
    map_set(call, report, outcome.has_result ? "result" : "error",
            give(call, outcome.has_result ? node_parse(call->run, outcome.result, true, TEXT(""))
                                          : item_string(outcome.messages)));
    for (Text line; text_next_line(&outcome.messages, &line);) {
        Sequence member = give_string(call, line);
        item_list_add(
            &messages,
            item_array(array_of(call->arena, arena_copy(call->arena, &member, sizeof member), 1)));
    }
    map_set(call, report, "messages", item_list_sequence(&messages));
    return give(call, item_map(map_builder_finish(report)));
}

static Sequence about(const Call *call) {
    return give_string(call, call_is(call, "xslt:version") ? TEXT("1.0") : TEXT("libxslt"));
}

#define ARGUMENTS 2, "item(), item(), item()?, map(*)?"

const Builtin xslt_module[] = {
    {"xslt:transform", ARGUMENTS, "document-node()", BUILTIN_EFFECT, to_node},
    {"xslt:transform-text", ARGUMENTS, "xs:string", BUILTIN_EFFECT, to_text},
    {"xslt:transform-report", ARGUMENTS, "map(*)", BUILTIN_EFFECT, to_report},
    {"xslt:processor", 0, "", "xs:string", 0, about},
    {"xslt:version", 0, "", "xs:string", 0, about},
    {0},
};
