// Patterns as XQuery, for explain and unfold.
#include "optimizer/pattern.h"

#include "xquery/atomic.h"

#include <math.h>

// With references for `special` characters, and for those that a parser would change.
static void write_escaped(Writer *writer, Text text, const char *special) {
    for (size_t at = 0; at < text.size;) {
        uint32_t c = utf8_next(text, &at);
        if (c < ' ' || (c < 0x7F && strchr(special, (int)c)) || (c >= 0x7F && c < 0xA0) ||
            c == 0x2028)
            writer_printf(writer, "&#%u;", c);
        else
            writer_put_character(writer, c);
    }
}

static void write_name(Writer *writer, const NodeTest *test) {
    if (test->has_uri && (test->uri.size || !test->has_local)) {
        writer_put(writer, TEXT("Q{"));
        write_escaped(writer, test->uri, "&{}");
        writer_put_byte(writer, '}');
    } else if (!test->has_uri && test->has_local) {
        writer_put(writer, TEXT("*:"));
    }
    writer_put(writer, test->has_local ? test->local : TEXT("*"));
}

void pattern_write_test(Writer *writer, const NodeTest *test) {
    if (!test->kinds || test->impossible) {
        writer_put(writer, TEXT("node()[false()]"));
    } else if (test->kinds == KIND_BIT(NODE_ATTRIBUTE) || test->kinds == KIND_BIT(NODE_ELEMENT)) {
        writer_put_string(writer, test->kinds == KIND_BIT(NODE_ATTRIBUTE) ? "@" : "");
        write_name(writer, test);
    } else if (!(test->kinds & (test->kinds - 1))) {
        node_test_write(writer, test);
    } else if (test->has_local) {
        writer_put(writer, TEXT("node()[local-name() = \""));
        writer_put(writer, test->local);
        writer_put(writer, TEXT("\"]"));
    } else {
        writer_put(writer, TEXT("node()"));
    }
}

void pattern_write_self_test(Writer *writer, const NodeTest *test) {
    writer_put(writer, TEXT("self::"));
    if (test->kinds == KIND_BIT(NODE_ATTRIBUTE) && !test->impossible) {
        // attribute() takes no wildcard for a part of a name.
        bool is_partial = test->has_local != test->has_uri;
        writer_put_string(writer, is_partial ? "attribute()[. intersect ../@" : "attribute(");
        write_name(writer, test);
        writer_put_byte(writer, is_partial ? ']' : ')');
    } else {
        pattern_write_test(writer, test);
    }
}

static void write_literal(Writer *writer, const Item *literal) {
    if (type_is_textual(literal->type)) {
        writer_put_byte(writer, '"');
        write_escaped(writer, literal->text, "&\"");
        writer_put_byte(writer, '"');
    } else if (literal->type == TYPE_DOUBLE && isinf(literal->number)) {
        writer_put_string(writer, literal->number < 0 ? "-1e999" : "1e999");
    } else {
        atomic_write(writer, literal);
    }
}

enum { DEEPEST = 16 }; // of nested lists and selections; it bounds the recursion

static void write_comparand(Writer *writer, const Expr *comparand, unsigned depth) {
    if (comparand->kind == EXPR_LITERAL) {
        write_literal(writer, &comparand->literal);
    } else if (comparand->kind == EXPR_VARIABLE) {
        writer_put_byte(writer, '$');
        writer_put(writer, comparand->variable->name.local);
    } else if (comparand->kind == EXPR_MEMO || comparand->kind == EXPR_UNARY) {
        for (; comparand->kind == EXPR_MEMO || comparand->kind == EXPR_UNARY;
             comparand = comparand->operands[0])
            writer_put_string(writer,
                              comparand->kind == EXPR_UNARY && comparand->is_minus ? "-" : "");
        write_comparand(writer, comparand, depth + 1);
    } else if (comparand->kind == EXPR_SEQUENCE && depth < DEEPEST) {
        writer_put_byte(writer, '(');
        for (size_t i = 0; i < comparand->count; i++) {
            writer_put_string(writer, i ? ", " : "");
            write_comparand(writer, comparand->operands[i], depth + 1);
        }
        writer_put_byte(writer, ')');
    } else {
        writer_put(writer, TEXT("…"));
    }
}

// Only the words, and how they are combined.
static void write_selection(Writer *writer, const Expr *expr, unsigned depth) {
    SelectionKind kind = expr->selection->kind;
    if (kind == SELECT_WORDS || depth > DEEPEST) {
        write_comparand(writer, expr->operands[0], 0);
        writer_put_string(writer,
                          expr->selection->mode || expr->selection->options.given ? " …" : "");
        return;
    }
    bool is_list = kind == SELECT_AND || kind == SELECT_OR;
    writer_put_string(writer, kind == SELECT_NOT ? "ftnot " : depth ? "(" : "");
    for (size_t i = 0; i < (is_list ? expr->count : 1); i++) {
        writer_put_string(writer, i == 0 ? "" : kind == SELECT_AND ? " ftand " : " ftor ");
        write_selection(writer, expr->operands[i], depth + 1);
    }
    writer_put_string(writer, is_list || kind == SELECT_NOT ? "" : " …");
    writer_put_string(writer, kind != SELECT_NOT && depth ? ")" : "");
}

static void write_value_test(Writer *writer, const Condition *condition) {
    static const char *const signs[][6] = {[VALUE_GENERAL] = {"=", "!=", "<", "<=", ">", ">="},
                                           [VALUE_STRING] = {"eq", "ne", "lt", "le", "gt", "ge"}};
    static const char *const functions[] = {[VALUE_CONTAINS] = "contains",
                                            [VALUE_STARTS_WITH] = "starts-with",
                                            [VALUE_ENDS_WITH] = "ends-with"};
    if (condition->test == VALUE_WORDS) {
        writer_put(writer, TEXT(". contains text "));
        write_selection(writer, condition->comparand, 0);
        return;
    }
    if (value_test_is_comparison(condition->test))
        writer_printf(writer, ". %s ", signs[condition->test][condition->comparison]);
    else
        writer_printf(writer, "%s(., ", functions[condition->test]);
    write_comparand(writer, condition->comparand, 0);
    if (!value_test_is_comparison(condition->test))
        writer_put_byte(writer, ')');
}

static void write_node(Writer *writer, const Pattern *pattern, unsigned number) {
    const PatternNode *node = &pattern->nodes.items[number];
    (node->edge == EDGE_SELF ? pattern_write_self_test : pattern_write_test)(writer, &node->test);
    if (node->condition) {
        writer_put_byte(writer, '[');
        condition_write(writer, pattern, node->condition);
        writer_put_byte(writer, ']');
    }
    if (node->has_residue)
        writer_put(writer, TEXT("[…]"));
}

void condition_write(Writer *writer, const Pattern *pattern, const Condition *condition) {
    static const char *const edges[] = {
        [EDGE_CHILD] = "", [EDGE_DESCENDANT] = ".//", [EDGE_SELF] = ""};
    if (condition->kind == CONDITION_VALUE) {
        write_value_test(writer, condition);
    } else if (condition->kind == CONDITION_BRANCH) {
        writer_put_string(writer, edges[pattern->nodes.items[condition->branch].edge]);
        write_node(writer, pattern, condition->branch);
    }
    for (size_t i = 0; i < condition->parts.count; i++) {
        const Condition *part = condition->parts.items[i];
        bool is_bracketed = condition->kind == CONDITION_NOT ||
                            (condition->kind == CONDITION_AND && part->kind == CONDITION_OR);
        writer_put_string(writer, condition->kind == CONDITION_NOT   ? "not"
                                  : i == 0                           ? ""
                                  : condition->kind == CONDITION_AND ? " and "
                                                                     : " or ");
        writer_put_string(writer, is_bracketed ? "(" : "");
        condition_write(writer, pattern, part);
        writer_put_string(writer, is_bracketed ? ")" : "");
    }
}

void pattern_write_after(Writer *writer, const Pattern *pattern, unsigned node) {
    while (node != pattern->returned) {
        node = pattern_next_step(pattern, node);
        writer_put_string(writer, pattern->nodes.items[node].edge == EDGE_CHILD ? "/" : "//");
        write_node(writer, pattern, node);
    }
}
