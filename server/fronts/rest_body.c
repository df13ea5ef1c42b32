// Reads the XML of a POST to /rest, with a query.
#include "server/fronts/rest.h"

// It gives four strings for each RestPart.
static const char reader[] =
    "declare variable $commands := map {"
    "  'add': 'ADD TO @path .', 'binary-get': 'BINARY GET @path', 'binary-put': 'BINARY PUT @path "
    ".',"
    "  'check': 'CHECK @input', 'close': 'CLOSE', 'create-db': 'CREATE DB @name .',"
    "  'delete': 'DELETE @path', 'drop-db': 'DROP DB @name', 'flush': 'FLUSH', 'get': 'GET @path',"
    "  'info': 'INFO', 'info-db': 'INFO DB', 'list': 'LIST @name @path', 'open': 'OPEN @name',"
    "  'optimize': 'OPTIMIZE', 'optimize-all': 'OPTIMIZE ALL', 'put': 'PUT @path .',"
    "  'rename': 'RENAME @path @newpath', 'replace': 'PUT @path .', 'retrieve': 'RETRIEVE @path',"
    "  'set': 'SET @option .', 'store': 'STORE TO @path .', 'xquery': 'XQUERY .' };"
    "declare function local:refuse($text) { error(xs:QName('basex:rest'), $text) };"
    "declare function local:plain($node) {"
    "  if (not($node instance of element())) then $node else"
    "  element { if (namespace-uri($node) = 'http://basex.org/rest') then local-name($node)"
    "            else node-name($node) } {"
    "    for $prefix in in-scope-prefixes($node)"
    "    let $uri := namespace-uri-for-prefix($prefix, $node)"
    "    where $uri != 'http://basex.org/rest' return namespace { $prefix } { $uri },"
    "    $node/@*, $node/node() ! local:plain(.) } };"
    "declare function local:content($element) {"
    "  if ($element/*) then serialize($element/* ! local:plain(.)) else string($element) };"
    "declare function local:command($element) {"
    "  let $form := tokenize($commands(local-name($element))"
    "    otherwise local:refuse('the command <' || local-name($element) || '> is not supported'))"
    "  return ("
    "    for $name in $element/@* ! name() where not('@' || $name = $form)"
    "    return local:refuse('<' || local-name($element) || '> takes no attribute ' || $name),"
    "    string-join(for $word in $form return"
    "      if ($word = '.') then local:content($element)"
    "      else if (not(starts-with($word, '@'))) then $word"
    "      else $element/@*['@' || name() = $word] ! ('\"' || replace(., '\"', '\"\"') || '\"'), ' "
    "')) };"
    "for $root in * let $kind := local-name($root) return "
    "if ($kind = 'commands') then $root/* ! ('command', '', local:command(.), '')"
    "else if (not($kind = ('query', 'run', 'command')))"
    "then local:refuse('the body is a <query>, a <run>, a <command> or <commands>')"
    "else if (count($root/*:text) != 1) then local:refuse('<' || $kind || '> needs one <text>')"
    "else ($kind, '', string($root/*:text), '',"
    "  for $part in $root/(* except *:text) let $name := local-name($part) return"
    "  if ($name = 'context') then ($name, '', local:content($part), 'document-node()'[$part/*] || "
    "'')"
    "  else if ($name = ('variable', 'parameter', 'option'))"
    "  then ($name, string($part/@name), string($part/@value), string($part/@type))"
    "  else local:refuse('<' || $name || '> is out of place'))";

static void start_string(ResultOutput *output, const ItemHeader *header) {
    (void)output, (void)header;
}

static void end_string(ResultOutput *output) {
    writer_put_byte(output->writer, '\0');
}

static Text take_string(Text *rest) {
    Text string = text_slice(*rest, 0, text_find_byte(*rest, '\0'));
    *rest = text_from(*rest, string.size + 1);
    return string;
}

RestParts rest_read_body(HttpWork *work) {
    Job *job = &work->exchange->job;
    BoundItem body = {.value = http_read_text(work), .type = TEXT("document-node()")};
    Writer strings = writer_in_arena(&work->arena);
    Error error;
    job->snapshot = store_snapshot(job->service->store);
    QueryRequest request = job_request(job, text_of(reader));
    request.bindings = &(QueryBinding){.items = &body, .count = 1};
    request.binding_count = 1;
    if (!query_run(
            &request,
            &(ResultOutput){.writer = &strings, .start_item = start_string, .end_item = end_string},
            NULL, &error))
        error_raise(error.code, "the request's body cannot be used: %s", error.message);
    RestParts parts = {0};
    for (Text rest = writer_text(&strings); rest.size;) {
        RestPart part;
        part.kind = take_string(&rest);
        part.name = take_string(&rest);
        part.value = take_string(&rest);
        part.type = take_string(&rest);
        LIST_PUSH(&work->arena, &parts, part);
    }
    return parts;
}
