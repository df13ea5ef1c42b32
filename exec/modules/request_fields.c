#include "exec/modules/request_fields.h"

#include "exec/modules/bodies.h"
#include "xquery/uri.h"

WebExchange *web_of(const Call *call) {
    run_leave_to_owner(call->run);
    if (!call->run->request->web)
        error_raise("basex:http", "%s needs an HTTP request, to a RESTXQ function or to /rest",
                    call->entry->name);
    return call->run->request->web;
}

Text lenient_string(Arena *arena, Text bytes) {
    return text_decode(arena, bytes, (Decoding){.encoding = TEXT("UTF-8")});
}

Item strict_value(Arena *arena, Text bytes, Text charset) {
    return item_text(TYPE_UNTYPED,
                     text_decode(arena, bytes,
                                 (Decoding){.encoding = charset.size ? charset : TEXT("UTF-8"),
                                            .unknown = ERROR_BAD_REQUEST,
                                            .malformed = ERROR_BAD_REQUEST}));
}

typedef struct {
    Text name, value;
    Text charset;
    Text file; // with no bytes unless it is an upload
    bool is_escaped;
} Field;

typedef struct {
    Arena *arena;
    FieldKind kind;
    Text rest, charset;
    Multipart parts; // with no mark unless the form has parts
} Fields;

static Fields fields_of(Run *run, FieldKind kind) {
    const WebExchange *web = run->request->web;
    Fields fields = {.arena = run->arena, .kind = kind};
    if (kind != FIELD_FORM) {
        fields.rest = kind == FIELD_QUERY    ? web->query
                      : kind == FIELD_HEADER ? web->headers
                                             : header_value(web->headers, "cookie");
        return fields;
    }
    Text type = header_value(web->headers, "content-type");
    fields.charset = media_type_parameter(type, "charset");
    if (text_is_ignoring_case(media_type_proper(type), "multipart/form-data"))
        fields.parts = multipart_open(run->arena, web->body, type);
    else if (text_is_ignoring_case(media_type_proper(type), "application/x-www-form-urlencoded"))
        fields.rest = web->body;
    return fields;
}

static Text unescaped(Arena *arena, Text text) {
    char *bytes = arena_string(arena, text);
    for (size_t i = 0; i < text.size; i++)
        bytes[i] = bytes[i] == '+' ? ' ' : bytes[i];
    return uri_unescape(arena, (Text){bytes, text.size});
}

static bool next_pair(Text *rest, char separator, char sign, Field *field) {
    Text pair = TEXT("");
    while (!pair.size && rest->size) {
        pair = text_slice(*rest, 0, MIN(text_find_byte(*rest, separator), rest->size));
        *rest = text_from(*rest, MIN(pair.size + 1, rest->size));
    }
    field->name = text_slice(pair, 0, MIN(text_find_byte(pair, sign), pair.size));
    field->value = text_from(pair, MIN(field->name.size + 1, pair.size));
    return pair.size;
}

static bool next_part(Fields *fields, Field *field) {
    BodyPart part;
    if (!multipart_next(fields->arena, &fields->parts, &part)) {
        if (!multipart_is_whole(&fields->parts))
            error_raise(ERROR_BAD_REQUEST, "the form's parts are damaged or cut short");
        return false;
    }
    Text disposition = header_value(part.headers, "content-disposition");
    *field = (Field){.name = media_type_parameter(disposition, "name"),
                     .value = part.body.bytes,
                     .charset = media_type_parameter(part.body.media_type, "charset"),
                     .file = media_type_parameter(disposition, "filename")};
    return true;
}

static bool next_field(Fields *fields, Field *field) {
    *field = (Field){.charset = fields->charset};
    if (fields->parts.mark.size)
        return next_part(fields, field);
    if (fields->kind == FIELD_COOKIE)
        return cookie_next(&fields->rest, &field->name, &field->value);
    if (fields->kind == FIELD_HEADER)
        return next_pair(&fields->rest, '\n', ':', field);
    field->is_escaped = true;
    bool is_there = next_pair(&fields->rest, '&', '=', field);
    field->name = unescaped(fields->arena, field->name);
    return is_there;
}

// A browser sends a file without a name where none was chosen.
static void add_upload(Arena *arena, MapBuilder *files, const Field *field) {
    if (!field->file.size && !field->value.size)
        return;
    Item name = item_string(field->file);
    MapEntry *entry = map_builder_entry(files, &name, &(bool){false});
    ItemList contents = item_list(arena);
    item_list_add_all(&contents, entry->value);
    item_list_add(&contents, item_text(TYPE_BASE64_BINARY, field->value));
    entry->value = item_list_sequence(&contents);
}

Sequence request_values(Run *run, FieldKind kind, Text name) {
    Arena *arena = run->arena;
    ItemList values = item_list(arena);
    MapBuilder *files = NULL;
    Fields fields = fields_of(run, kind);
    const char *header = kind == FIELD_HEADER ? arena_string(arena, name) : NULL;
    for (Field field; next_field(&fields, &field); run_tick(run)) {
        if (header ? !text_is_ignoring_case(field.name, header) : !text_equal(field.name, name))
            continue;
        Text bytes = field.is_escaped ? unescaped(arena, field.value) : field.value;
        if (field.file.bytes)
            add_upload(arena, files = files ? files : map_builder(arena), &field);
        else if (kind == FIELD_HEADER || kind == FIELD_COOKIE)
            item_list_add(&values, item_string(lenient_string(arena, text_trim(bytes))));
        else
            item_list_add(&values, strict_value(arena, bytes, field.charset));
    }
    if (files)
        item_list_add(&values, item_map(map_builder_finish(files)));
    return item_list_sequence(&values);
}

void request_names(Run *run, FieldKind kind, MapBuilder *names) {
    Fields fields = fields_of(run, kind);
    for (Field field; next_field(&fields, &field); run_tick(run)) {
        Item name = item_string(lenient_string(run->arena, field.name));
        map_builder_entry(names, &name, &(bool){false});
    }
}
