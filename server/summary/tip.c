// Follows the paths in an unfinished query, which the parser would refuse, up to its end.
#include "server/summary/completion.h"

enum { MOST_VARIABLES = 256 };

typedef struct Variable {
    Text name;
    const Trail *trail;
} Variable;

// The state inside one pair of brackets.
typedef struct Level {
    const Trail *focus;   // where a relative path starts
    const Trail *operand; // what was just read; NULL where an operand is expected
    const Trail *parent;  // after a slash
    Variable *bound;      // the variable whose value is being read
    char bracket;
} Level;

typedef struct Scanner {
    Arena *arena;
    Text rest;
    Level level;
    LIST(Level) outer;
    Variable variables[MOST_VARIABLES]; // a ring, with the newest last
    size_t variable_count;
} Scanner;

static const Trail root = {.kind = TRAIL_ROOT}, anywhere = {.kind = TRAIL_ANYWHERE};

static const Trail *extend(Scanner *scanner, Trail step) {
    return arena_copy(scanner->arena, &step, sizeof step);
}

static bool take(Scanner *scanner, const char *token) {
    bool is_there = text_starts_with(scanner->rest, text_of(token));
    if (is_there)
        scanner->rest = text_from(scanner->rest, strlen(token));
    return is_there;
}

// Goes past `end`. False if there is none.
static bool skip_past(Scanner *scanner, Text end) {
    size_t at = text_find(scanner->rest, end);
    scanner->rest = text_from(scanner->rest, MIN(at, scanner->rest.size));
    if (at != TEXT_NOT_FOUND)
        scanner->rest = text_from(scanner->rest, end.size);
    return at != TEXT_NOT_FOUND;
}

static void skip_space(Scanner *scanner) {
    while (scanner->rest.size && xml_is_space((uint8_t)*scanner->rest.bytes))
        scanner->rest = text_from(scanner->rest, 1);
}

static bool is_word_byte(uint8_t byte) {
    return byte >= 0x80 || xml_is_name_char(byte);
}

// A name or a wildcard, with its @ and its prefix, or a number. It stops before an axis's "::".
static Text take_word(Scanner *scanner) {
    Text start = scanner->rest;
    take(scanner, "@");
    if (take(scanner, "Q{"))
        skip_past(scanner, TEXT("}"));
    for (bool may_be_star = true; scanner->rest.size;) {
        Text rest = scanner->rest;
        uint8_t byte = (uint8_t)*rest.bytes;
        bool is_colon = byte == ':' && rest.size < start.size &&
                        !text_starts_with(rest, TEXT("::")) && !text_starts_with(rest, TEXT(":="));
        if (!is_colon && !is_word_byte(byte) && !(byte == '*' && may_be_star))
            break;
        may_be_star = is_colon;
        scanner->rest = text_from(rest, 1);
    }
    return text_slice(start, 0, start.size - scanner->rest.size);
}

static Text local_part(Text word) {
    size_t start = word.size;
    while (start && !strchr(":}@", word.bytes[start - 1]))
        start--;
    return text_from(word, start);
}

static void set_operand(Level *level, const Trail *trail) {
    level->operand = trail;
    level->parent = NULL;
    if (level->bound)
        level->bound->trail = trail;
}

static void end_operand(Level *level) {
    level->operand = level->parent = NULL;
    level->bound = NULL;
}

static void read_variable(Scanner *scanner) {
    Text name = take_word(scanner);
    skip_space(scanner);
    if (take(scanner, ":=") || take(scanner, "in ") || take(scanner, "in\n")) {
        end_operand(&scanner->level);
        scanner->level.bound = &scanner->variables[scanner->variable_count++ % MOST_VARIABLES];
        *scanner->level.bound = (Variable){.name = name, .trail = &anywhere};
        return;
    }
    const Trail *trail = &anywhere;
    for (size_t age = MIN(scanner->variable_count, MOST_VARIABLES); age; age--) {
        const Variable *variable =
            &scanner->variables[(scanner->variable_count - age) % MOST_VARIABLES];
        if (text_equal(variable->name, name) && variable != scanner->level.bound)
            trail = variable->trail;
    }
    set_operand(&scanner->level, trail);
}

static bool is_clause_keyword(Text word) {
    static const char *const keywords[] = {"return", "where", "by", "then", "else", "satisfies"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (text_is(word, keywords[i]))
            return true;
    return false;
}

static void read_word(Scanner *scanner, Text word) {
    Level *level = &scanner->level;
    const Trail *from = level->parent ? level->parent : level->focus;
    if (level->operand || (!level->parent && is_clause_keyword(word)))
        end_operand(level);
    else if (take(scanner, "::"))
        level->parent = text_is(word, "child") ? from
                        : text_is(word, "descendant")
                            ? extend(scanner, (Trail){.kind = TRAIL_BELOW, .before = from})
                            : &anywhere;
    else if (text_is(word, "."))
        set_operand(level, from);
    else if (text_is(word, ".."))
        set_operand(level, extend(scanner, (Trail){.kind = TRAIL_PARENT, .before = from}));
    else if (text_starts_with(scanner->rest, TEXT("(")) || ascii_is_digit((uint8_t)*word.bytes))
        set_operand(level, &anywhere);
    else
        set_operand(level, extend(scanner, (Trail){.kind = TRAIL_CHILD,
                                                   .before = from,
                                                   .name = local_part(word),
                                                   .is_attribute = *word.bytes == '@'}));
}

static void read_slash(Scanner *scanner) {
    Level *level = &scanner->level;
    const Trail *from = level->operand ? level->operand : &root;
    level->parent =
        take(scanner, "/") ? extend(scanner, (Trail){.kind = TRAIL_BELOW, .before = from}) : from;
    level->operand = NULL;
}

static void open_bracket(Scanner *scanner, char bracket) {
    Level outer = scanner->level;
    const Trail *focus = bracket == '[' ? outer.operand : outer.parent;
    LIST_PUSH(scanner->arena, &scanner->outer, outer);
    scanner->level = (Level){.focus = focus ? focus : outer.focus, .bracket = bracket};
}

// What is in parentheses stands for itself, and a function is taken to give its last argument.
static void close_bracket(Scanner *scanner) {
    Level inner = scanner->level;
    if (!scanner->outer.count)
        return;
    scanner->level = scanner->outer.items[--scanner->outer.count];
    if (inner.bracket == '{')
        end_operand(&scanner->level);
    else if (inner.bracket == '(' || !scanner->level.operand)
        set_operand(&scanner->level, inner.operand ? inner.operand : &anywhere);
}

// False if the text ends inside a string or a comment.
static bool read_symbol(Scanner *scanner) {
    Level *level = &scanner->level;
    if (take(scanner, "(:"))
        return skip_past(scanner, TEXT(":)"));
    // The quotes around an attribute's enclosed expression start no string.
    if (take(scanner, "=\"{")) {
        open_bracket(scanner, '{');
        return true;
    }
    if (take(scanner, "}\"")) {
        close_bracket(scanner);
        return true;
    }
    char byte = *scanner->rest.bytes;
    scanner->rest = text_from(scanner->rest, 1);
    if (byte == '"' || byte == '\'') {
        set_operand(level, &anywhere);
        return skip_past(scanner, (Text){&byte, 1});
    }
    if (byte == '$')
        read_variable(scanner);
    else if (byte == '/')
        read_slash(scanner);
    else if (byte == '!' && level->operand && !take(scanner, "="))
        *level = (Level){.focus = level->focus,
                         .operand = NULL,
                         .parent = level->operand,
                         .bound = level->bound,
                         .bracket = level->bracket};
    else if (byte == '(' || byte == '[' || byte == '{')
        open_bracket(scanner, byte);
    else if (byte == ')' || byte == ']' || byte == '}')
        close_bracket(scanner);
    else
        end_operand(level);
    return true;
}

Tip tip_of_query(Arena *arena, Text query) {
    Scanner *scanner = ARENA_NEW(arena, Scanner);
    const Level *level = &scanner->level;
    scanner->arena = arena;
    scanner->rest = query;
    scanner->level.focus = &root;
    for (;;) {
        skip_space(scanner);
        Text word = take_word(scanner);
        if (!scanner->rest.size)
            return (Tip){.parent = level->operand  ? NULL
                                   : level->parent ? level->parent
                                                   : level->focus,
                         .word = word,
                         .follows_slash = level->parent};
        if (word.size)
            read_word(scanner, word);
        else if (!read_symbol(scanner))
            return (Tip){0};
    }
}
