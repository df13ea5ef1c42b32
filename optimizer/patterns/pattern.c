// The shape that every pattern has.
#include "optimizer/pattern.h"

bool pattern_is_well_formed(const Pattern *pattern) {
    const PatternNode *nodes = pattern->nodes.items;
    size_t count = pattern->nodes.count;
    if (count > MOST_PATTERN_NODES || pattern->returned == 0 || pattern->returned >= count ||
        nodes[0].role != ROLE_CONTEXT || nodes[pattern->returned].role != ROLE_RETURNED)
        return false;
    NodeSet children[MOST_PATTERN_NODES][EDGE_KINDS] = {0};
    for (size_t node = 1; node < count; node++) {
        if (nodes[node].parent >= node)
            return false;
        children[nodes[node].parent][nodes[node].edge] |= NODE_BIT(node);
    }
    for (size_t node = 0; node < count; node++)
        if (memcmp(children[node], nodes[node].children, sizeof children[node]) != 0)
            return false;
    return true;
}
