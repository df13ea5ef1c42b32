// The functions that read the focus, the clock and the static context.
#include "exec/functions/library.h"
#include "xquery/calendar.h"
#include "xquery/collation.h"

static const Focus *focus_of(const Call *call) {
    if (!call->focus->item.type)
        error_raise("XPDY0002", "there is no context item here");
    return call->focus;
}

static Sequence fn_position(const Call *call) {
    return give_integer(call, (int64_t)focus_of(call)->position);
}

static Sequence fn_last(const Call *call) {
    return give_integer(call, (int64_t)focus_of(call)->size);
}

static Sequence now_as(const Call *call, ItemType type) {
    Item now = {.type = TYPE_DATE_TIME, .moment = call->run->now};
    return give(call, atomic_cast(call->arena, &now, type, NULL));
}

static Sequence fn_current_date_time(const Call *call) {
    return now_as(call, TYPE_DATE_TIME_STAMP);
}

static Sequence fn_current_date(const Call *call) {
    return now_as(call, TYPE_DATE);
}

static Sequence fn_current_time(const Call *call) {
    return now_as(call, TYPE_TIME);
}

static Sequence fn_implicit_timezone(const Call *call) {
    return give(call, timezone_to_duration(call->run->timezone));
}

static Sequence fn_default_collation(const Call *call) {
    Text uri = call->scope->module->collation_uri;
    return give_string(call, uri.size ? uri : TEXT(COLLATION_CODEPOINT));
}

static Sequence fn_default_language(const Call *call) {
    return give(call, item_text(TYPE_LANGUAGE, TEXT("en")));
}

static Sequence fn_static_base_uri(const Call *call) {
    Text uri = call->scope->module->base_uri;
    return uri.size ? give_uri(call, uri) : EMPTY_SEQUENCE;
}

const Builtin context_functions[] = {
    {"fn:position", 0, "", "xs:integer", BUILTIN_FOCUS, fn_position},
    {"fn:last", 0, "", "xs:integer", BUILTIN_FOCUS, fn_last},
    {"fn:current-dateTime", 0, "", "xs:dateTimeStamp", 0, fn_current_date_time},
    {"fn:current-date", 0, "", "xs:date", 0, fn_current_date},
    {"fn:current-time", 0, "", "xs:time", 0, fn_current_time},
    {"fn:implicit-timezone", 0, "", "xs:dayTimeDuration", 0, fn_implicit_timezone},
    {"fn:default-collation", 0, "", "xs:string", 0, fn_default_collation},
    {"fn:default-language", 0, "", "xs:language", 0, fn_default_language},
    {"fn:static-base-uri", 0, "", "xs:anyURI?", 0, fn_static_base_uri},
    {0},
};
