// Path templates, such as /books/{$id=[0-9]+}/{$part}.
#include "exec/restxq/application.h"
#include "xquery/uri.h"

#include <ctype.h>

// A slash that was escaped separates nothing, so it stays escaped, and so must the escape's sign.
static void put_decoded(Arena *arena, Writer *writer, Text text) {
    for (size_t at = 0; at < text.size; at++) {
        char byte = text.bytes[at];
        bool is_escape = byte == '%' && at + 2 < text.size &&
                         isxdigit((uint8_t)text.bytes[at + 1]) &&
                         isxdigit((uint8_t)text.bytes[at + 2]);
        if (is_escape) {
            byte = *uri_unescape(arena, text_slice(text, at, at + 3)).bytes;
            at += 2;
        }
        if (byte == '%' || (byte == '/' && is_escape))
            writer_put_string(writer, byte == '%' ? "%25" : "%2F");
        else if (byte != '/' || !text_ends_with(writer_text(writer), TEXT("/")))
            writer_put_byte(writer, byte);
    }
}

static Text without_last_slash(Text path) {
    return text_slice(path, 0, path.size - text_ends_with(path, TEXT("/")));
}

Text path_normalize(Arena *arena, Text path) {
    Writer writer = writer_in_arena(arena);
    writer_put_byte(&writer, '/');
    put_decoded(arena, &writer, path);
    return without_last_slash(writer_text(&writer));
}

// Takes "{…}" off the front. A regex may hold braces of its own.
static TemplatePart take_variable(Text *rest) {
    size_t end = 1;
    for (size_t depth = 1; end < rest->size; end++) {
        char byte = rest->bytes[end];
        end += byte == '\\';
        depth += (size_t)((byte == '{') - (byte == '}'));
        if (!depth)
            break;
    }
    Text inside = text_trim(text_slice(*rest, 1, MIN(end, rest->size)));
    size_t sign = MIN(text_find_byte(inside, '='), inside.size);
    TemplatePart part = {.variable = text_trim(text_slice(inside, 0, sign)),
                         .regex = text_trim(text_from(inside, MIN(sign + 1, inside.size)))};
    if (end >= rest->size || !part.variable.size || (sign < inside.size && !part.regex.size))
        error_raise(ERROR_RESTXQ, "a path's variable is {$name} or {$name=regex}, not %.*s",
                    TEXT_ARG(*rest));
    *rest = text_from(*rest, end + 1);
    return part;
}

static void add_literal(Arena *arena, PathTemplate *template, Text literal) {
    for (size_t i = 0; i < literal.size; i++)
        if (literal.bytes[i] == '/')
            LIST_PUSH(arena, &template->segments, false);
    if (utf8_valid_prefix(literal) < literal.size)
        error_raise(ERROR_RESTXQ, "a path's escapes must stand for UTF-8");
    if (literal.size)
        LIST_PUSH(arena, &template->parts, (TemplatePart){.literal = literal});
}

static bool needs_regex(const PathTemplate *template) {
    for (size_t i = 0; i < template->parts.count; i++) {
        const TemplatePart *part = &template->parts.items[i];
        if (part->variable.size &&
            (part->regex.size ||
             (i + 1 < template->parts.count && !text_starts_with(part[1].literal, TEXT("/")))))
            return true;
    }
    return false;
}

static void compile_regex(Arena *arena, PathTemplate *template) {
    Writer regex = writer_in_arena(arena);
    size_t groups = 0;
    writer_put_byte(&regex, '^');
    for (size_t i = 0; i < template->parts.count; i++) {
        TemplatePart *part = &template->parts.items[i];
        for (size_t at = 0; at < part->literal.size; at++) {
            writer_put_string(&regex,
                              strchr("\\|.?*+(){}-[]^$", part->literal.bytes[at]) ? "\\" : "");
            writer_put_byte(&regex, part->literal.bytes[at]);
        }
        if (!part->variable.size)
            continue;
        part->group = ++groups;
        if (part->regex.size)
            groups += regex_group_count(regex_compile(arena, part->regex, TEXT("s")));
        writer_put_byte(&regex, '(');
        writer_put(&regex, part->regex.size ? part->regex : TEXT("[^/]+?"));
        writer_put_byte(&regex, ')');
    }
    writer_put_byte(&regex, '$');
    template->regex = regex_compile(arena, writer_text(&regex), TEXT("s"));
}

PathTemplate template_parse(Arena *arena, Text text) {
    PathTemplate template = {0};
    Writer literal = writer_in_arena(arena);
    writer_put_byte(&literal, '/');
    for (size_t brace; (brace = text_find_byte(text, '{')) != TEXT_NOT_FOUND;) {
        put_decoded(arena, &literal, text_slice(text, 0, brace));
        add_literal(arena, &template, writer_text(&literal));
        text = text_from(text, brace);
        LIST_PUSH(arena, &template.parts, take_variable(&text));
        ASSERT(template.segments.items);
        template.segments.items[template.segments.count - 1] = true;
        literal = writer_in_arena(arena);
    }
    put_decoded(arena, &literal, text);
    add_literal(arena, &template, without_last_slash(writer_text(&literal)));
    if (needs_regex(&template))
        compile_regex(arena, &template);
    return template;
}

static bool matches_regex(Arena *arena, const PathTemplate *template, Text path, Text *values) {
    // So that /{$all=.*} takes the root.
    path = path.size ? path : TEXT("/");
    if (!text_starts_with(path, template->parts.items->literal))
        return false;
    Matcher *matcher = matcher_new(arena, template->regex);
    if (!matcher_find(matcher, path, 0))
        return false;
    for (size_t i = 0, start, end; values && i < template->parts.count; i++) {
        size_t group = template->parts.items[i].group;
        if (group && matcher_group(matcher, group, &start, &end))
            values[i] = uri_unescape(arena, text_slice(path, start, end));
    }
    return true;
}

bool template_matches(Arena *arena, const PathTemplate *template, Text path, Text *values) {
    if (template->regex)
        return matches_regex(arena, template, path, values);
    for (size_t i = 0; i < template->parts.count; i++) {
        Text literal = template->parts.items[i].literal;
        size_t size = literal.size ? literal.size : MIN(text_find_byte(path, '/'), path.size);
        if (!size || !text_starts_with(path, literal))
            return false;
        if (values && !literal.size)
            values[i] = uri_unescape(arena, text_slice(path, 0, size));
        path = text_from(path, size);
    }
    return !path.size;
}

// More segments come first, and then, from the left, a literal before a variable.
int template_compare(const PathTemplate *a, const PathTemplate *b) {
    size_t a_count = MAX(a->segments.count, 1), b_count = MAX(b->segments.count, 1);
    if (a_count != b_count)
        return a_count > b_count ? 1 : -1;
    for (size_t i = 0; i < a_count; i++) {
        int order = (i < b->segments.count && b->segments.items[i]) -
                    (i < a->segments.count && a->segments.items[i]);
        if (order)
            return order;
    }
    return 0;
}
