// libxml2 for the modules `xslt` and `validate`. It is loaded on first use, and works only inside a
// session, which gives it the query's limits and the query's way to files and URLs. On a server
// that is no way at all.
#ifndef EXEC_MODULES_LIBXML_H
#define EXEC_MODULES_LIBXML_H

#include "base/dynamic.h"
#include "base/varint.h"
#include "exec/modules/module.h"

#include <libxml/parser.h>
#include <libxml/relaxng.h>
#include <libxml/xmlschemas.h>

// clang-format off
#define LIBXML_FUNCTIONS(F)                                                                        \
    F(xmlMemSetup) F(xmlInitParser) F(xmlSetExternalEntityLoader) F(xmlSetStructuredErrorFunc)     \
    F(xmlSetGenericErrorFunc) F(xmlParserInputBufferCreateMem) F(xmlFreeParserInputBuffer)         \
    F(xmlNewIOInputStream) F(xmlReadMemory) F(xmlFreeDoc) F(xmlBufferCreate) F(xmlBufferFree)      \
    F(xmlNodeDump) F(xmlParseDTD) F(xmlIOParseDTD) F(xmlFreeDtd) F(xmlNewValidCtxt)                \
    F(xmlFreeValidCtxt) F(xmlValidateDtd) F(xmlSchemaNewDocParserCtxt) F(xmlSchemaFreeParserCtxt)  \
    F(xmlSchemaParse) F(xmlSchemaFree) F(xmlSchemaNewValidCtxt) F(xmlSchemaFreeValidCtxt)          \
    F(xmlSchemaValidateDoc) F(xmlRelaxNGNewDocParserCtxt) F(xmlRelaxNGFreeParserCtxt)              \
    F(xmlRelaxNGParse) F(xmlRelaxNGFree) F(xmlRelaxNGNewValidCtxt) F(xmlRelaxNGFreeValidCtxt)      \
    F(xmlRelaxNGValidateDoc)
// clang-format on

extern struct LibxmlFunctions { LIBXML_FUNCTIONS(DYNAMIC_POINTER) } libxml;

typedef struct XmlSession {
    const Call *call;
    Buffer printed;  // what the libraries wrote as plain text
    Buffer problems; // what they reported one by one; see session_next_problem
    size_t problem_count;
    Buffer result; // for the work's own use
    // While it is set, this is how the work is told to end early. A signal handler may call it.
    void (*volatile stop)(struct XmlSession *session);
    void *volatile stoppable;

    int64_t used; // bytes
    size_t room;
    volatile bool has_failed;
    Error failure;
} XmlSession;

// It lasts as long as the arena's current scope. Raises.
XmlSession *session_new(const Call *call);
// `work` calls the libraries, frees all that they gave it, and must not raise. This raises
// afterwards, if a limit was reached or a file was refused.
void session_run(XmlSession *session, void (*work)(XmlSession *session, void *context),
                 void *context);
void session_print(void *unused, const char *format, ...) PRINTF_LIKE(2, 3);
void libxml_free(void *memory);

typedef struct XmlProblem {
    xmlErrorLevel level;
    uint64_t line; // 0 if it has none
    Text message;
} XmlProblem;

bool session_next_problem(Arena *arena, Decoder *problems, XmlProblem *problem);

// An argument that is a node, XML in a string, or a location.
typedef struct XmlInput {
    Text bytes;
    const char *uri; // may be NULL
    bool is_given, is_text, has_no_dtd;
} XmlInput;

// Raises `code` if it names what cannot be read.
XmlInput input_argument(const Call *call, size_t place, const char *code);
// For a session's work. NULL if it is not well-formed.
xmlDocPtr input_parse(const XmlInput *input, int options);

#endif
