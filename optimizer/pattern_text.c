// Patterns in words, for explain.
#include "optimizer/pattern.h"

#include "xquery/atomic.h"

static void write_test(Writer *writer, const NodeTest *test) {
    bool is_attribute = test->kinds == KIND_BIT(NODE_ATTRIBUTE);
    if (!is_attribute && test->kinds != KIND_BIT(NODE_ELEMENT)) {
        if (test->kinds & (test->kinds - 1) || !test->kinds)
            writer_put(writer, TEXT("node()"));
        else
            node_test_write(writer, test);
        return;
    }
    if (is_attribute)
        writer_put_byte(writer, '@');
    if (test->has_uri && test->uri.size) {
        writer_put(writer, TEXT("Q{"));
        writer_put(writer, test->uri);
        writer_put_byte(writer, '}');
    } else if (!test->has_uri && test->has_local) {
        writer_put(writer, TEXT("*:"));
    }
    writer_put(writer, test->has_local ? test->local : TEXT("*"));
}

static void write_comparand(Writer *writer, const Expr *comparand) {
    if (comparand->kind == EXPR_LITERAL && type_is_textual(comparand->literal.type)) {
        writer_put_json_string(writer, comparand->literal.text);
    } else if (comparand->kind == EXPR_LITERAL) {
        atomic_write(writer, &comparand->literal);
    } else if (comparand->kind == EXPR_VARIABLE) {
        writer_put_byte(writer, '$');
        writer_put(writer, comparand->variable->name.local);
    } else {
        writer_put(writer, TEXT("…"));
    }
}

static void write_value_test(Writer *writer, const Condition *condition) {
    static const char *const signs[][6] = {{"=", "!=", "<", "<=", ">", ">="},
                                           {"eq", "ne", "lt", "le", "gt", "ge"}};
    static const char *const functions[] = {"contains", "starts-with", "ends-with"};
    if (condition->test <= VALUE_STRING)
        writer_printf(writer, ". %s ", signs[condition->test][condition->comparison]);
    else
        writer_printf(writer, "%s(., ", functions[condition->test - VALUE_CONTAINS]);
    write_comparand(writer, condition->comparand);
    if (condition->test > VALUE_STRING)
        writer_put_byte(writer, ')');
}

void pattern_write_step(Writer *writer, const Pattern *pattern, unsigned node) {
    write_test(writer, &pattern->nodes.items[node].test);
}

static void write_node(Writer *writer, const Pattern *pattern, unsigned number) {
    const PatternNode *node = &pattern->nodes.items[number];
    write_test(writer, &node->test);
    if (node->condition) {
        writer_put_byte(writer, '[');
        condition_write(writer, pattern, node->condition);
        writer_put_byte(writer, ']');
    }
    if (node->has_residue)
        writer_put(writer, TEXT("[…]"));
}

void condition_write(Writer *writer, const Pattern *pattern, const Condition *condition) {
    static const char *const edges[] = {"", ".//", "self::"};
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

void pattern_write(Writer *writer, const Pattern *pattern) {
    for (unsigned node = 0; node != pattern->returned;) {
        node = pattern_next_step(pattern, node);
        writer_put_string(writer, pattern->nodes.items[node].edge == EDGE_CHILD ? "/" : "//");
        write_node(writer, pattern, node);
    }
}
