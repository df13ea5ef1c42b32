// Chooses the functions for a request: by path, then by media types, then by method.
#include "base/sort.h"
#include "exec/restxq/application.h"

#include <strings.h>

static Text take_until(Text *rest, char separator) {
    Text part = text_slice(*rest, 0, MIN(text_find_byte(*rest, separator), rest->size));
    *rest = text_from(*rest, MIN(part.size + 1, rest->size));
    return part;
}

static bool halves_agree(Text a, Text b) {
    return !a.size || !b.size || text_is(a, "*") || text_is(b, "*") ||
           (a.size == b.size && strncasecmp(a.bytes, b.bytes, a.size) == 0);
}

// Either may have wildcards.
static bool types_agree(Text a, Text b) {
    a = media_type_proper(a);
    b = media_type_proper(b);
    Text a_main = take_until(&a, '/'), b_main = take_until(&b, '/');
    return halves_agree(a_main, b_main) && halves_agree(a, b);
}

// 1 for */*, 2 for text/* and 3 for text/html.
static int precision_of(Text type) {
    type = media_type_proper(type);
    return text_starts_with(type, TEXT("*")) ? 1 : text_ends_with(type, TEXT("*")) ? 2 : 3;
}

static double quality_of(Text type, const char *parameter) {
    double quality;
    return double_parse(media_type_parameter(type, parameter), &quality) && quality <= 1 ? quality
                                                                                         : 1;
}

// The most precise range that agrees with a type gives its quality. For a wildcard, the best does.
static double wanted_quality(Text accept, Text type, int *precision) {
    double quality = accept.size ? 0 : 1;
    *precision = 0;
    while (accept.size) {
        Text range = text_trim(take_until(&accept, ','));
        int own = precision_of(type) < 3 ? 0 : precision_of(range);
        if (!range.size || !types_agree(range, type) || own < *precision)
            continue;
        quality = MAX(own > *precision ? 0 : quality, quality_of(range, "q"));
        *precision = own;
    }
    return quality;
}

// How well a function fits. Earlier measures count for more.
enum { BY_CLIENT, BY_SERVER, BY_RANGE, BY_CONSUMED, BY_METHOD, MEASURES };

typedef struct {
    const WebFunction *function;
    double measures[MEASURES];
    Text produced;
    unsigned refusal; // the status, if it does not fit
} Fit;

static int compare_measures(const Fit *a, const Fit *b) {
    for (size_t i = 0; i < MEASURES; i++)
        if (a->measures[i] != b->measures[i])
            return a->measures[i] > b->measures[i] ? 1 : -1;
    return 0;
}

static bool has_method(const WebFunction *function, Text method) {
    for (size_t i = 0; i < function->methods.count; i++)
        if (text_equal(function->methods.items[i], method))
            return true;
    return false;
}

static Fit best_product(const WebFunction *function, Text accept) {
    Fit best = {.function = function};
    for (size_t i = 0; i < MAX(function->produces.count, 1); i++) {
        Text type = function->produces.count ? function->produces.items[i] : TEXT("*/*");
        Fit fit = {.function = function, .produced = media_type_proper(type)};
        int precision;
        fit.measures[BY_CLIENT] = wanted_quality(accept, type, &precision);
        fit.measures[BY_SERVER] = quality_of(type, "qs");
        fit.measures[BY_RANGE] = precision;
        best = compare_measures(&fit, &best) > 0 ? fit : best;
    }
    return best;
}

static Fit fit_of(const WebFunction *function, const Wish *wish) {
    Fit fit = best_product(function, wish->accept);
    for (size_t i = 0; i < function->consumes.count; i++)
        if (types_agree(function->consumes.items[i], wish->content_type))
            fit.measures[BY_CONSUMED] =
                MAX(fit.measures[BY_CONSUMED], precision_of(function->consumes.items[i]));
    bool stands_in = text_is(wish->method, "HEAD") && has_method(function, TEXT("GET"));
    fit.measures[BY_METHOD] = has_method(function, wish->method) ? 2 : stands_in;
    fit.refusal = function->methods.count && !fit.measures[BY_METHOD]      ? 405
                  : function->consumes.count && !fit.measures[BY_CONSUMED] ? 415
                  : function->produces.count && !fit.measures[BY_CLIENT]   ? 406
                                                                           : 0;
    return fit;
}

typedef struct {
    Fit best;
    const WebFunction *rival; // that fits as well
} Contest;

// `order` compares it with the best so far by path or by code. Where the client takes either of two
// media types, the function that comes first wins.
static void enter(Contest *contest, const Fit *fit, int order) {
    order = !contest->best.function ? 1 : order ? order : compare_measures(fit, &contest->best);
    if (order > 0)
        *contest = (Contest){.best = *fit};
    else if (order == 0 && text_equal(fit->produced, contest->best.produced))
        contest->rival = fit->function;
}

static const WebFunction *winner(const Contest *contest) {
    if (contest->rival) {
        const QName *one = &contest->best.function->function->name,
                    *other = &contest->rival->function->name;
        error_raise(ERROR_RESTXQ, "%.*s:%.*s and %.*s:%.*s fit this request equally well",
                    TEXT_ARG(one->prefix), TEXT_ARG(one->local), TEXT_ARG(other->prefix),
                    TEXT_ARG(other->local));
    }
    return contest->best.function;
}

static void add_allowed(Writer *allowed, Text method) {
    for (Text rest = writer_text(allowed); rest.size;)
        if (text_equal(text_trim(take_until(&rest, ',')), method))
            return;
    writer_put_string(allowed, writer_text(allowed).size ? ", " : "");
    writer_put(allowed, method);
}

const WebFunction *choose_resource(Arena *arena, const Application *application, const Wish *wish,
                                   WebHead *head) {
    Contest contest = {0};
    Writer allowed = writer_in_arena(arena);
    unsigned status = 404;
    for (size_t i = 0; i < application->functions.count; i++) {
        const WebFunction *function = &application->functions.items[i],
                          *best = contest.best.function;
        if (function->duty != DUTY_RESOURCE ||
            !template_matches(arena, &function->path, wish->path, NULL))
            continue;
        Fit fit = fit_of(function, wish);
        if (!fit.refusal)
            enter(&contest, &fit, best ? template_compare(&function->path, &best->path) : 0);
        status = MAX(status, fit.refusal);
        for (size_t j = 0; fit.refusal && j < function->methods.count; j++)
            add_allowed(&allowed, function->methods.items[j]);
    }
    Text methods = writer_text(&allowed);
    if (!contest.best.function)
        *head = (WebHead){.status = status,
                          .headers = status == 405 ? arena_printf(arena, "Allow: %.*s\r\n",
                                                                  (int)methods.size, methods.bytes)
                                                   : TEXT("")};
    return winner(&contest);
}

// 0 if it does not take the code. A whole name comes first, then prefix:*, *:name and *.
static int precedence_of(const WebFunction *handler, const QName *code) {
    int best = 0;
    for (size_t i = 0; i < handler->codes.count; i++) {
        const NodeTest *test = &handler->codes.items[i];
        if (node_test_accepts(test, NODE_ELEMENT, code))
            best = MAX(best, 1 + 2 * test->has_uri + test->has_local);
    }
    return best;
}

const WebFunction *choose_handler(const Application *application, const Wish *wish,
                                  const QName *code) {
    Contest contest = {0};
    for (size_t i = 0; i < application->functions.count; i++) {
        const WebFunction *function = &application->functions.items[i],
                          *best = contest.best.function;
        int precedence = precedence_of(function, code);
        Fit fit = fit_of(function, wish);
        if (precedence && !fit.refusal)
            enter(&contest, &fit, best ? precedence - precedence_of(best, code) : 0);
    }
    return winner(&contest);
}

static int compare_checks(const void *a, const void *b, void *context) {
    size_t left = (*(const WebFunction *const *)a)->checked_path.size,
           right = (*(const WebFunction *const *)b)->checked_path.size;
    (void)context;
    return (left > right) - (left < right);
}

const WebFunction **choose_checks(Arena *arena, const Application *application, const Wish *wish) {
    LIST(const WebFunction *) checks = {0};
    for (size_t i = 0; i < application->functions.count; i++) {
        const WebFunction *function = &application->functions.items[i];
        if (function->duty == DUTY_CHECK &&
            path_is_within(wish->plain_path, function->checked_path) &&
            !fit_of(function, wish).refusal)
            LIST_PUSH(arena, &checks, function);
    }
    sort_stable(arena, (void *)checks.items, checks.count, sizeof *checks.items, compare_checks,
                NULL);
    LIST_PUSH(arena, &checks, NULL);
    return checks.items;
}
