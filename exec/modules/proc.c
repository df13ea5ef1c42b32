// BaseX's module `proc`: other programs. No shell reads their arguments.
#include "exec/modules/module.h"
#include "xquery/parser.h"
#include "xquery/uri.h"

#include <inttypes.h>

enum { GOT_OUTPUT, GOT_ERRORS, GOT_STATUS };

typedef struct {
    OutsideAnswer answer;
    Decoding decoding;
} Outcome;

static Outcome run_program(const Call *call) {
    const Item *third = item_argument(call, 2);
    bool is_encoding = third && type_is_textual(third->type); // as before version 9
    Pairs options =
        options_of_item(call->run, is_encoding ? NULL : third, "timeout encoding input dir");
    Decoding decoding = {.encoding = is_encoding ? third->text : option_text(&options, "encoding"),
                         .unknown = "proc:encoding",
                         .unifies_lines = true};
    text_decode(call->arena, TEXT(""), decoding);

    Sequence words = call->count > 1 ? call->arguments[1] : EMPTY_SEQUENCE;
    size_t count = PROCESS_COMMAND + 1 + words.count;
    Text *question = ARENA_ZEROED(call->arena, Text, count);
    question[PROCESS_FOLDER] = option_text(&options, "dir");
    uri_to_path(call->arena, question[PROCESS_FOLDER], &question[PROCESS_FOLDER]);
    question[PROCESS_INPUT] = option_text(&options, "input");
    question[PROCESS_SECONDS] = text_of_number(call->arena, option_count(&options, "timeout"));
    question[PROCESS_IS_LEFT] = text_of_flag(call_is(call, "proc:fork"));
    question[PROCESS_COMMAND] = text_argument(call, 0);
    for (size_t i = 0; i < words.count; i++)
        question[PROCESS_COMMAND + 1 + i] = words.items[i].text;
    OutsideAnswer answer =
        ask_outside(call->run, call->entry->name, OUTSIDE_EXECUTE, question, count);
    if (answer.outcome == OUTSIDE_TIMED_OUT)
        answer_require(&answer, "proc:timeout");
    return (Outcome){answer, decoding};
}

static Text printed(const Call *call, const Outcome *outcome, size_t place) {
    return text_decode(call->arena, answer_bytes(&outcome->answer, place), outcome->decoding);
}

static Sequence give_output(const Call *call) {
    Outcome outcome = run_program(call);
    answer_require(&outcome.answer, "proc:error");
    int64_t status = answer_number(&outcome.answer, GOT_STATUS);
    if (status == 0)
        return give_string(call, printed(call, &outcome, GOT_OUTPUT));
    QName code = {.uri = predeclared_namespace(TEXT("proc")),
                  .prefix = TEXT("proc"),
                  .local = arena_printf(call->arena, "code%04" PRId64, status)};
    run_raise(call->run, arena_copy(call->arena, &code, sizeof code),
              printed(call, &outcome, GOT_ERRORS), EMPTY_SEQUENCE);
}

static Sequence execute(const Call *call) {
    Outcome outcome = run_program(call);
    NewElement result;
    new_element_start(call, &result, "result");
    if (outcome.answer.outcome != OUTSIDE_DONE) {
        element_add(&result.root, "error", answer_string(call->arena, &outcome.answer, 0));
        return give(call, new_element_finish(&result));
    }
    for (size_t place = GOT_OUTPUT; place <= GOT_ERRORS; place++)
        if (answer_bytes(&outcome.answer, place).size)
            element_add(&result.root, place == GOT_OUTPUT ? "output" : "error",
                        printed(call, &outcome, place));
    element_add(&result.root, "code", answer_string(call->arena, &outcome.answer, GOT_STATUS));
    return give(call, new_element_finish(&result));
}

static Sequence leave_running(const Call *call) {
    Outcome outcome = run_program(call);
    answer_require(&outcome.answer, "proc:error");
    return EMPTY_SEQUENCE;
}

static Sequence property(const Call *call) {
    OutsideAnswer properties =
        ask_outside(call->run, call->entry->name, OUTSIDE_PROPERTIES, NULL, 0);
    answer_require(&properties, "proc:error");
    return call->count ? give(call, answer_value(call->arena, &properties, text_argument(call, 0)))
                       : answer_names(call->arena, &properties);
}

const Builtin proc_module[] = {
    {"proc:system", 1, "xs:string, xs:string*, item()?", "xs:string", BUILTIN_EFFECT, give_output},
    {"proc:execute", 1, "xs:string, xs:string*, item()?", "element(result)", BUILTIN_EFFECT,
     execute},
    {"proc:fork", 1, "xs:string, xs:string*, item()?", NOTHING, BUILTIN_EFFECT, leave_running},
    {"proc:property", 1, "xs:string", "xs:string?", 0, property},
    {"proc:property-names", 0, "", "xs:string*", 0, property},
    {0},
};
