// The summary counts a path's parents. So it knows how many of all the nodes on a path have a
// certain child, or lack it, if that is all that they must pass.
#include "exec/twig/twig.h"

bool scan_count_from_summary(const Scan *scan, uint32_t place, uint64_t *count) {
    const Twig *twig = scan->twig;
    const Condition *condition = open_condition(twig, scan->node, place);
    if (!condition)
        return false;
    bool is_negated = condition->kind == CONDITION_NOT;
    condition = is_negated ? condition->parts.items[0] : condition;
    if (condition->kind != CONDITION_BRANCH)
        return false;
    const PatternNode *branch = &twig->pattern->nodes.items[condition->branch];
    if (branch->edge != EDGE_CHILD || branch->condition || branch->must_be_single ||
        !branch->test.has_local || !branch->test.has_uri || bit_count(branch->test.kinds) != 1)
        return false;
    const Summary *summary = twig->reader->summary;
    uint32_t path = scan->paths->paths[place];
    SUMMARY_EACH_CHILD(summary, path, child) {
        const SummaryPath *below = &summary->paths[child];
        if (name_tests_accepting(twig->match->tests, below->kind, below->name) &
            NODE_BIT(condition->branch)) {
            uint64_t having = summary->counts[child].parents;
            *count = is_negated ? summary->counts[path].nodes - having : having;
            twig_tally(twig, scan->node, TALLY_SELECT, *count, twig_tally_start(twig));
            return true;
        }
    }
    return false;
}
