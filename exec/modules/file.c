// The EXPath module `file`. A relative path starts at the command's current folder.
#include "exec/modules/module.h"
#include "xquery/uri.h"

OutsideAnswer file_checked(OutsideAnswer answer) {
    static const char *const codes[OUTSIDE_OUTCOMES] = {[OUTSIDE_NOT_FOUND] = "file:not-found",
                                                        [OUTSIDE_EXISTS] = "file:exists",
                                                        [OUTSIDE_IS_FOLDER] = "file:is-dir",
                                                        [OUTSIDE_NO_FOLDER] = "file:no-dir",
                                                        [OUTSIDE_OUT_OF_RANGE] =
                                                            "file:out-of-range"};
    answer_require(&answer, codes[answer.outcome] ? codes[answer.outcome] : "file:io-error");
    return answer;
}

// Paths.

// Without doubled slashes, and without one at the end. With `drops_dots`, also without . and ..
static Text tidy(Arena *arena, Text path, bool drops_dots) {
    Writer writer = writer_in_arena(arena);
    bool is_absolute = text_starts_with(path, TEXT("/"));
    for (size_t size; path.size; path = text_from(path, MIN(size + 1, path.size))) {
        size = MIN(text_find_byte(path, '/'), path.size);
        Text name = text_slice(path, 0, size);
        if (drops_dots && text_is(name, "..")) {
            while (writer_text(&writer).size && *--writer.at != '/')
                continue;
        } else if (size && !(drops_dots && text_is(name, "."))) {
            writer_put_string(&writer, is_absolute || writer_text(&writer).size ? "/" : "");
            writer_put(&writer, name);
        }
    }
    return is_absolute && !writer_text(&writer).size ? TEXT("/") : writer_text(&writer);
}

static Text join(Arena *arena, Text folder, Text name) {
    Writer writer = writer_in_arena(arena);
    writer_put(&writer, folder);
    writer_put_string(&writer, !folder.size || text_ends_with(folder, TEXT("/")) ? "" : "/");
    writer_put(&writer, name);
    return writer_text(&writer);
}

// Up to and with the last slash.
static Text folder_part(Text path) {
    while (path.size && path.bytes[path.size - 1] != '/')
        path.size--;
    return path;
}

static Text property(const Call *call, const char *name) {
    OutsideAnswer properties =
        file_checked(ask_outside(call->run, call->entry->name, OUTSIDE_PROPERTIES, NULL, 0));
    Item value = answer_value(call->arena, &properties, text_of(name));
    return value.type ? value.text : TEXT("");
}

static Text absolute(const Call *call, Text path) {
    return tidy(call->arena,
                text_starts_with(path, TEXT("/"))
                    ? path
                    : join(call->arena, property(call, "user.dir"), path),
                true);
}

static bool is_kind(const Call *call, Text path, const char *kind) {
    OutsideAnswer status = ASK(call, OUTSIDE_STATUS, path);
    return status.outcome == OUTSIDE_DONE && (!kind || text_is(answer_bytes(&status, 0), kind));
}

// A folder's path ends in a slash.
static Text marked(const Call *call, Text path) {
    return is_kind(call, path, "folder") ? join(call->arena, path, TEXT("")) : path;
}

static Sequence name(const Call *call) {
    Text path = tidy(call->arena, path_argument(call, 0), false);
    return give_string(call, text_from(path, folder_part(path).size));
}

static Sequence parent(const Call *call) {
    Text path = absolute(call, path_argument(call, 0));
    return text_is(path, "/") ? EMPTY_SEQUENCE : give_string(call, folder_part(path));
}

static Sequence is_absolute(const Call *call) {
    return give_boolean(text_starts_with(path_argument(call, 0), TEXT("/")));
}

static Sequence resolve_path(const Call *call) {
    Text path = path_argument(call, 0), base = path_argument(call, 1);
    if (item_argument(call, 1) && !text_starts_with(base, TEXT("/")))
        error_raise("file:is-relative", "the base %.*s is not absolute", TEXT_ARG(base));
    if (base.size && !text_starts_with(path, TEXT("/")))
        path = join(call->arena, folder_part(base), path);
    return give_string(call, marked(call, absolute(call, path)));
}

static Sequence path_to_native(const Call *call) {
    OutsideAnswer real = file_checked(ASK(call, OUTSIDE_REAL_PATH, path_argument(call, 0)));
    return give_string(call, marked(call, answer_string(call->arena, &real, 0)));
}

static Sequence path_to_uri(const Call *call) {
    return give_uri(call,
                    uri_of_path(call->arena, marked(call, absolute(call, path_argument(call, 0)))));
}

static Sequence base_dir(const Call *call) {
    Text path;
    if (!uri_to_path(call->arena, call->scope->module->base_uri, &path))
        return EMPTY_SEQUENCE;
    return give_string(call, text_decode(call->arena, folder_part(path), (Decoding){0}));
}

static Sequence known_folder(const Call *call) {
    return give_string(
        call,
        join(call->arena,
             property(call, call_is(call, "file:temp") ? "java.io.tmpdir" : "user.dir"), TEXT("")));
}

static Sequence separator(const Call *call) {
    return give_string(call, call_is(call, "file:line")   ? TEXT("\n")
                             : call_is(call, "file:path") ? TEXT(":")
                                                          : TEXT("/"));
}

// What a file is.

static Sequence exists(const Call *call) {
    return give_boolean(is_kind(call, path_argument(call, 0),
                                call_is(call, "file:is-dir")    ? "folder"
                                : call_is(call, "file:is-file") ? "file"
                                                                : NULL));
}

static Sequence size(const Call *call) {
    OutsideAnswer status = file_checked(ASK(call, OUTSIDE_STATUS, path_argument(call, 0)));
    return give_integer(call, answer_number(&status, 1));
}

static Sequence last_modified(const Call *call) {
    OutsideAnswer status = file_checked(ASK(call, OUTSIDE_STATUS, path_argument(call, 0)));
    return give(call, moment_of_milliseconds(answer_number(&status, 2)));
}

// Folders.

static Sequence listing(const Call *call, bool is_recursive, Text start) {
    OutsideAnswer found =
        ASK(call, OUTSIDE_LIST, path_argument(call, 0), text_of_flag(is_recursive));
    found.outcome = found.outcome == OUTSIDE_NOT_FOUND ? OUTSIDE_NO_FOLDER : found.outcome;
    file_checked(found);
    ItemList paths = item_list(call->arena);
    for (size_t i = 0; i < found.count; i++) {
        Text path = answer_string(call->arena, &found, i);
        if (!item_argument(call, 2) || file_name_matches(call->arena, path, text_argument(call, 2)))
            item_list_add(&paths, item_string(join(call->arena, start, path)));
    }
    return item_list_sequence(&paths);
}

static Sequence list(const Call *call) {
    return listing(call, flag_argument(call, 1), TEXT(""));
}

static Sequence children(const Call *call) {
    return listing(call, call_is(call, "file:descendants"),
                   tidy(call->arena, path_argument(call, 0), false));
}

static Sequence create_dir(const Call *call) {
    file_checked(ASK(call, OUTSIDE_MAKE_FOLDER, path_argument(call, 0)));
    return EMPTY_SEQUENCE;
}

static Sequence create_temporary(const Call *call) {
    bool is_folder = call_is(call, "file:create-temp-dir");
    OutsideAnswer made =
        file_checked(ASK(call, OUTSIDE_MAKE_TEMPORARY, path_argument(call, 2),
                         text_argument(call, 0), text_argument(call, 1), text_of_flag(is_folder)));
    Text path = tidy(call->arena, answer_string(call->arena, &made, 0), false);
    return give_string(call, is_folder ? join(call->arena, path, TEXT("")) : path);
}

static Sequence delete_path(const Call *call) {
    file_checked(
        ASK(call, OUTSIDE_DELETE, path_argument(call, 0), text_of_flag(flag_argument(call, 1))));
    return EMPTY_SEQUENCE;
}

static Sequence copy_or_move(const Call *call) {
    file_checked(ASK(call, call_is(call, "file:copy") ? OUTSIDE_COPY : OUTSIDE_MOVE,
                     path_argument(call, 0), path_argument(call, 1)));
    return EMPTY_SEQUENCE;
}

// Reading.

static int64_t size_argument(const Call *call, size_t place, int64_t usual) {
    int64_t number = integer_argument(call, place, usual);
    if (number < 0)
        error_raise("file:out-of-range", "an offset or a length cannot be negative");
    return MIN(number, INT64_MAX / 10);
}

static Text read_bytes(const Call *call, int64_t offset, Text length) {
    OutsideAnswer read = file_checked(ASK(call, OUTSIDE_READ, path_argument(call, 0),
                                          text_of_number(call->arena, offset), length));
    return answer_bytes(&read, 0);
}

static Sequence read_binary(const Call *call) {
    return give_binary(call, read_bytes(call, size_argument(call, 1, 0),
                                        item_argument(call, 2)
                                            ? text_of_number(call->arena, size_argument(call, 2, 0))
                                            : TEXT("")));
}

static Text read_string(const Call *call) {
    return text_decode(call->arena, read_bytes(call, 0, TEXT("")),
                       (Decoding){.encoding = text_argument(call, 1),
                                  .unknown = "file:unknown-encoding",
                                  .malformed = flag_argument(call, 2) ? NULL : "file:io-error",
                                  .unifies_lines = call_is(call, "file:read-text-lines")});
}

static Sequence read_text(const Call *call) {
    return give_string(call, read_string(call));
}

static Sequence read_text_lines(const Call *call) {
    int64_t first = integer_argument(call, 3, 1), length = integer_argument(call, 4, INT64_MAX),
            after;
    if (__builtin_add_overflow(first, length, &after))
        after = length < 0 ? 0 : INT64_MAX;
    ItemList lines = item_list(call->arena);
    Text rest = read_string(call), line;
    for (int64_t number = 1; number < after && text_next_line(&rest, &line); number++)
        if (number >= first)
            item_list_add(&lines, item_string(line));
    return item_list_sequence(&lines);
}

// Writing. Each of these serves a function that replaces the file, and one that appends to it.

static Sequence write_bytes(const Call *call, Text bytes) {
    file_checked(ASK(call, OUTSIDE_WRITE, path_argument(call, 0),
                     call_is(call, "file:append") ? TEXT("end") : TEXT(""), bytes));
    return EMPTY_SEQUENCE;
}

static Sequence write_string(const Call *call, Text text) {
    return write_bytes(call, text_encode(call->arena, text, text_argument(call, 2),
                                         "file:unknown-encoding", "file:io-error"));
}

static Sequence write_items(const Call *call) {
    return write_bytes(call,
                       serialize_to_bytes(call->run, call->arguments[1], item_argument(call, 2)));
}

static Sequence write_text(const Call *call) {
    return write_string(call, text_argument(call, 1));
}

static Sequence write_text_lines(const Call *call) {
    Writer text = writer_in_arena(call->arena);
    for (size_t i = 0; i < call->arguments[1].count; i++) {
        writer_put(&text, call->arguments[1].items[i].text);
        writer_put_byte(&text, '\n');
    }
    return write_string(call, writer_text(&text));
}

static Sequence write_binary(const Call *call) {
    const Item *bytes = required_argument(call, 1);
    if (!type_is_binary(bytes->type))
        error_raise("XPTY0004", "%s takes a binary value, not %s", call->entry->name,
                    type_name(bytes->type));
    if (!item_argument(call, 2))
        return write_bytes(call, bytes->text);
    file_checked(ASK(call, OUTSIDE_WRITE, path_argument(call, 0),
                     text_of_number(call->arena, size_argument(call, 2, 0)), bytes->text));
    return EMPTY_SEQUENCE;
}

void file_write_below(const Call *call, Text folder, Text inside, Text bytes) {
    Arena *arena = call->arena;
    if (text_find(join(arena, join(arena, TEXT("/"), inside), TEXT("")), TEXT("/../")) !=
        TEXT_NOT_FOUND)
        error_raise("file:invalid-path", "%.*s would lie outside %.*s", TEXT_ARG(inside),
                    TEXT_ARG(folder));
    Text path = join(arena, folder.size ? folder : TEXT("."), inside);
    file_checked(ASK(call, OUTSIDE_MAKE_FOLDER, folder_part(path)));
    if (!text_ends_with(path, TEXT("/")))
        file_checked(ASK(call, OUTSIDE_WRITE, path, TEXT(""), bytes));
}

const Builtin file_module[] = {
    {"file:name", 1, "xs:string", "xs:string", 0, name},
    {"file:parent", 1, "xs:string", "xs:string?", 0, parent},
    {"file:is-absolute", 1, "xs:string", "xs:boolean", 0, is_absolute},
    {"file:resolve-path", 1, "xs:string, xs:string?", "xs:string", BUILTIN_EFFECT, resolve_path},
    {"file:path-to-native", 1, "xs:string", "xs:string", BUILTIN_EFFECT, path_to_native},
    {"file:path-to-uri", 1, "xs:string", "xs:anyURI", BUILTIN_EFFECT, path_to_uri},
    {"file:base-dir", 0, "", "xs:string?", 0, base_dir},
    {"file:current-dir", 0, "", "xs:string", 0, known_folder},
    {"file:temp-dir", 0, "", "xs:string", 0, known_folder},
    {"file:dir-separator", 0, "", "xs:string", 0, separator},
    {"file:line-separator", 0, "", "xs:string", 0, separator},
    {"file:path-separator", 0, "", "xs:string", 0, separator},
    {"file:exists", 1, "xs:string", "xs:boolean", BUILTIN_EFFECT, exists},
    {"file:is-dir", 1, "xs:string", "xs:boolean", BUILTIN_EFFECT, exists},
    {"file:is-file", 1, "xs:string", "xs:boolean", BUILTIN_EFFECT, exists},
    {"file:size", 1, "xs:string", "xs:integer", BUILTIN_EFFECT, size},
    {"file:last-modified", 1, "xs:string", "xs:dateTime", BUILTIN_EFFECT, last_modified},
    {"file:list", 1, "xs:string, xs:boolean?, xs:string?", "xs:string*", BUILTIN_EFFECT, list},
    {"file:children", 1, "xs:string", "xs:string*", BUILTIN_EFFECT, children},
    {"file:descendants", 1, "xs:string", "xs:string*", BUILTIN_EFFECT, children},
    {"file:create-dir", 1, "xs:string", NOTHING, BUILTIN_EFFECT, create_dir},
    {"file:create-temp-dir", 0, "xs:string?, xs:string?, xs:string?", "xs:string", BUILTIN_EFFECT,
     create_temporary},
    {"file:create-temp-file", 0, "xs:string?, xs:string?, xs:string?", "xs:string", BUILTIN_EFFECT,
     create_temporary},
    {"file:delete", 1, "xs:string, xs:boolean?", NOTHING, BUILTIN_EFFECT, delete_path},
    {"file:copy", 2, "xs:string, xs:string", NOTHING, BUILTIN_EFFECT, copy_or_move},
    {"file:move", 2, "xs:string, xs:string", NOTHING, BUILTIN_EFFECT, copy_or_move},
    {"file:read-binary", 1, "xs:string, xs:integer?, xs:integer?", "xs:base64Binary",
     BUILTIN_EFFECT, read_binary},
    {"file:read-text", 1, "xs:string, xs:string?, xs:boolean?", "xs:string", BUILTIN_EFFECT,
     read_text},
    {"file:read-text-lines", 1, "xs:string, xs:string?, xs:boolean?, xs:integer?, xs:integer?",
     "xs:string*", BUILTIN_EFFECT, read_text_lines},
    {"file:write", 2, "xs:string, item()*, item()?", NOTHING, BUILTIN_EFFECT, write_items},
    {"file:append", 2, "xs:string, item()*, item()?", NOTHING, BUILTIN_EFFECT, write_items},
    {"file:write-text", 2, "xs:string, xs:string, xs:string?", NOTHING, BUILTIN_EFFECT, write_text},
    {"file:append-text", 2, "xs:string, xs:string, xs:string?", NOTHING, BUILTIN_EFFECT,
     write_text},
    {"file:write-text-lines", 2, "xs:string, xs:string*, xs:string?", NOTHING, BUILTIN_EFFECT,
     write_text_lines},
    {"file:append-text-lines", 2, "xs:string, xs:string*, xs:string?", NOTHING, BUILTIN_EFFECT,
     write_text_lines},
    {"file:write-binary", 2, "xs:string, xs:anyAtomicType, xs:integer?", NOTHING, BUILTIN_EFFECT,
     write_binary},
    {"file:append-binary", 2, "xs:string, xs:anyAtomicType", NOTHING, BUILTIN_EFFECT, write_binary},
    {0},
};
