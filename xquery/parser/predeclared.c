// The prefixes that need no declaration: the standard's, and then those that BaseX has.
#include "xquery/parser/state.h"

#define EXPATH "http://expath.org/ns/"
#define BASEX "http://basex.org/modules/"

// Each row leads on to the next. The commonest come first.
enum { FIRST_ROW = __COUNTER__ };
#define ROW(prefix, uri)                                                                           \
    { TEXT_INIT(prefix), TEXT_INIT(uri), &predeclared_namespaces[__COUNTER__ - FIRST_ROW] }

const Namespaces predeclared_namespaces[] = {
    ROW("xs", NAMESPACE_XS),
    ROW("fn", NAMESPACE_FN),
    ROW("local", NAMESPACE_LOCAL),
    ROW("map", NAMESPACE_MAP),
    ROW("array", NAMESPACE_ARRAY),
    ROW("math", NAMESPACE_MATH),
    ROW("db", NAMESPACE_DB),
    ROW("xml", NAMESPACE_XML),
    ROW("xsi", NAMESPACE_XSI),
    ROW("err", NAMESPACE_ERR),
    ROW("output", NAMESPACE_OUTPUT),
    ROW("xylem", NAMESPACE_XYLEM),
    ROW("bin", EXPATH "binary"),
    ROW("crypto", EXPATH "crypto"),
    ROW("experr", EXPATH "error"),
    ROW("file", EXPATH "file"),
    ROW("geo", EXPATH "geo"),
    ROW("http", EXPATH "http-client"),
    ROW("pkg", EXPATH "pkg"),
    ROW("zip", EXPATH "zip"),
    ROW("rest", "http://exquery.org/ns/restxq"),
    ROW("request", "http://exquery.org/ns/request"),
    ROW("basex", "http://basex.org"),
    ROW("admin", BASEX "admin"),
    ROW("archive", BASEX "archive"),
    ROW("client", BASEX "client"),
    ROW("convert", BASEX "convert"),
    ROW("csv", BASEX "csv"),
    ROW("fetch", BASEX "fetch"),
    ROW("ft", BASEX "ft"),
    ROW("hash", BASEX "hash"),
    ROW("hof", BASEX "hof"),
    ROW("html", BASEX "html"),
    ROW("index", BASEX "index"),
    ROW("input", BASEX "input"),
    ROW("inspect", BASEX "inspect"),
    ROW("job", BASEX "job"),
    ROW("jobs", BASEX "jobs"),
    ROW("json", BASEX "json"),
    ROW("lazy", BASEX "lazy"),
    ROW("out", BASEX "out"),
    ROW("perm", BASEX "perm"),
    ROW("proc", BASEX "proc"),
    ROW("prof", BASEX "prof"),
    ROW("random", BASEX "random"),
    ROW("repo", BASEX "repo"),
    ROW("session", BASEX "session"),
    ROW("sessions", BASEX "sessions"),
    ROW("sql", BASEX "sql"),
    ROW("store", BASEX "store"),
    ROW("string", BASEX "string"),
    ROW("strings", BASEX "strings"),
    ROW("unit", BASEX "unit"),
    ROW("update", BASEX "update"),
    ROW("user", BASEX "user"),
    ROW("util", BASEX "util"),
    ROW("validate", BASEX "validate"),
    ROW("web", BASEX "web"),
    ROW("ws", BASEX "ws"),
    ROW("xquery", BASEX "xquery"),
    {TEXT_INIT("xslt"), TEXT_INIT(BASEX "xslt"), NULL},
};

Text predeclared_namespace(Text prefix) {
    Text uri;
    return namespaces_resolve(predeclared_namespaces, prefix, &uri) ? uri : TEXT("");
}

bool namespace_is_predeclared(Text uri) {
    return namespaces_prefix_of(predeclared_namespaces, uri).size && !text_is(uri, NAMESPACE_LOCAL);
}
