// BaseX's module `validate`, through libxml2: DTDs, XSD 1.0, and RELAX NG in its XML syntax.
#include "exec/modules/libxml.h"

typedef struct {
    XmlInput input, schema;
    bool is_valid;
} Validation;

static void by_dtd(XmlSession *session, void *argument) {
    Validation *validation = argument;
    const XmlInput *schema = &validation->schema;
    xmlDocPtr document = input_parse(&validation->input,
                                     schema->is_given ? 0 : XML_PARSE_DTDLOAD | XML_PARSE_DTDVALID);
    xmlDtdPtr dtd = NULL;
    if (document && schema->is_text)
        dtd = libxml.xmlIOParseDTD(NULL,
                                   libxml.xmlParserInputBufferCreateMem(schema->bytes.bytes,
                                                                        (int)schema->bytes.size,
                                                                        XML_CHAR_ENCODING_NONE),
                                   XML_CHAR_ENCODING_NONE);
    else if (document && schema->is_given)
        dtd = libxml.xmlParseDTD(NULL, (const xmlChar *)schema->uri);
    xmlValidCtxtPtr validator = dtd ? libxml.xmlNewValidCtxt() : NULL;
    validation->is_valid = schema->is_given
                               ? validator && libxml.xmlValidateDtd(validator, document, dtd)
                               : document && !session->problem_count;
    if (validator)
        libxml.xmlFreeValidCtxt(validator);
    libxml.xmlFreeDtd(dtd);
    libxml.xmlFreeDoc(document);
}

// Without a schema, the document's xsi:schemaLocation names one.
static void by_xsd(XmlSession *session, void *argument) {
    (void)session;
    Validation *validation = argument;
    xmlDocPtr source = validation->schema.is_given ? input_parse(&validation->schema, 0) : NULL;
    xmlSchemaParserCtxtPtr parser = source ? libxml.xmlSchemaNewDocParserCtxt(source) : NULL;
    xmlSchemaPtr schema = parser ? libxml.xmlSchemaParse(parser) : NULL;
    xmlDocPtr document =
        schema || !validation->schema.is_given ? input_parse(&validation->input, 0) : NULL;
    xmlSchemaValidCtxtPtr validator = document ? libxml.xmlSchemaNewValidCtxt(schema) : NULL;
    validation->is_valid = validator && libxml.xmlSchemaValidateDoc(validator, document) == 0;
    libxml.xmlSchemaFreeValidCtxt(validator);
    libxml.xmlFreeDoc(document);
    libxml.xmlSchemaFree(schema);
    libxml.xmlSchemaFreeParserCtxt(parser);
    libxml.xmlFreeDoc(source);
}

static void by_relax_ng(XmlSession *session, void *argument) {
    (void)session;
    Validation *validation = argument;
    xmlDocPtr source = input_parse(&validation->schema, 0);
    xmlRelaxNGParserCtxtPtr parser = source ? libxml.xmlRelaxNGNewDocParserCtxt(source) : NULL;
    xmlRelaxNGPtr schema = parser ? libxml.xmlRelaxNGParse(parser) : NULL;
    xmlDocPtr document = schema ? input_parse(&validation->input, 0) : NULL;
    xmlRelaxNGValidCtxtPtr validator = document ? libxml.xmlRelaxNGNewValidCtxt(schema) : NULL;
    validation->is_valid = validator && libxml.xmlRelaxNGValidateDoc(validator, document) == 0;
    libxml.xmlRelaxNGFreeValidCtxt(validator);
    libxml.xmlFreeDoc(document);
    libxml.xmlRelaxNGFree(schema);
    libxml.xmlRelaxNGFreeParserCtxt(parser);
    libxml.xmlFreeDoc(source);
}

typedef LIST(XmlProblem) Problems;

// None if it is valid.
static Problems validate(const Call *call) {
    bool is_relax_ng = call_is(call, "validate:rng");
    if (is_relax_ng && flag_argument(call, 2))
        error_raise(ERROR_UNSUPPORTED, "the compact syntax of RELAX NG is not supported");
    if (!is_relax_ng)
        options_argument(call, 2, "cache");
    XmlSession *session = session_new(call);
    Validation validation = {.input = input_argument(call, 0, "FODC0002"),
                             .schema = input_argument(call, 1, "FODC0002")};
    session_run(session,
                is_relax_ng                     ? by_relax_ng
                : call_is(call, "validate:dtd") ? by_dtd
                                                : by_xsd,
                &validation);
    Problems problems = {0};
    Decoder rest = decoder_of(buffer_text(&session->problems));
    for (XmlProblem problem;
         !validation.is_valid && session_next_problem(call->arena, &rest, &problem);)
        LIST_PUSH(call->arena, &problems, problem);
    if (!validation.is_valid && !problems.count)
        LIST_PUSH(
            call->arena, &problems,
            (XmlProblem){.level = XML_ERR_FATAL, .message = TEXT("the schema cannot be used")});
    return problems;
}

static Text line_of(Arena *arena, const XmlProblem *problem) {
    return problem->line ? arena_printf(arena, "%lu: %.*s", (unsigned long)problem->line,
                                        (int)problem->message.size, problem->message.bytes)
                         : problem->message;
}

static Sequence require_valid(const Call *call) {
    Problems problems = validate(call);
    if (problems.count)
        error_raise("validate:error", "%s",
                    arena_string(call->arena, line_of(call->arena, problems.items)));
    return EMPTY_SEQUENCE;
}

static Sequence info(const Call *call) {
    Problems problems = validate(call);
    ItemList lines = item_list(call->arena);
    for (size_t i = 0; i < problems.count; i++)
        item_list_add(&lines, item_string(line_of(call->arena, &problems.items[i])));
    return item_list_sequence(&lines);
}

static Sequence report(const Call *call) {
    Problems problems = validate(call);
    NewElement tree;
    new_element_start(call, &tree, "report");
    element_add(&tree.root, "status", problems.count ? TEXT("invalid") : TEXT("valid"));
    for (size_t i = 0; i < problems.count; i++) {
        const XmlProblem *problem = &problems.items[i];
        Content message;
        element_open(&tree.root, &message, "message");
        element_attribute(&message, "level",
                          problem->level == XML_ERR_WARNING ? TEXT("Warning")
                          : problem->level == XML_ERR_ERROR ? TEXT("Error")
                                                            : TEXT("Fatal"));
        if (problem->line)
            element_attribute(&message, "line",
                              text_of_number(call->arena, (int64_t)problem->line));
        content_text(&message, problem->message);
        content_close(&message);
    }
    return give(call, new_element_finish(&tree));
}

static Sequence about(const Call *call) {
    return give_string(call, call_is(call, "validate:xsd-version") ? TEXT("1.0") : TEXT("libxml2"));
}

#define DTD 1, "item(), item()?"
#define XSD 1, "item(), item()?, map(*)?"
#define RNG 2, "item(), item(), xs:boolean?"

const Builtin validate_module[] = {
    {"validate:dtd", DTD, NOTHING, BUILTIN_EFFECT, require_valid},
    {"validate:dtd-info", DTD, "xs:string*", BUILTIN_EFFECT, info},
    {"validate:dtd-report", DTD, "element(report)", BUILTIN_EFFECT, report},
    {"validate:xsd", XSD, NOTHING, BUILTIN_EFFECT, require_valid},
    {"validate:xsd-info", XSD, "xs:string*", BUILTIN_EFFECT, info},
    {"validate:xsd-report", XSD, "element(report)", BUILTIN_EFFECT, report},
    {"validate:xsd-processor", 0, "", "xs:string", 0, about},
    {"validate:xsd-version", 0, "", "xs:string", 0, about},
    {"validate:rng", RNG, NOTHING, BUILTIN_EFFECT, require_valid},
    {"validate:rng-info", RNG, "xs:string*", BUILTIN_EFFECT, info},
    {"validate:rng-report", RNG, "element(report)", BUILTIN_EFFECT, report},
    {0},
};
