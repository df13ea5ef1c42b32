#include "xquery/types.h"

static const struct {
    const char *name;
    ItemType parent;
} types[] = {
    [TYPE_NONE] = {"empty-sequence()"},
    [TYPE_STORED_NODE] = {"node()"},
    [TYPE_BUILT_NODE] = {"node()"},
    [TYPE_FUNCTION] = {"function(*)"},
    [TYPE_MAP] = {"map(*)", TYPE_FUNCTION},
    [TYPE_ARRAY] = {"array(*)", TYPE_FUNCTION},
    [TYPE_QNAME] = {"xs:QName"},
    [TYPE_HEX_BINARY] = {"xs:hexBinary"},
    [TYPE_BASE64_BINARY] = {"xs:base64Binary"},
    [TYPE_UNTYPED] = {"xs:untypedAtomic"},
    [TYPE_ANY_URI] = {"xs:anyURI"},
    [TYPE_STRING] = {"xs:string"},
    [TYPE_NORMALIZED_STRING] = {"xs:normalizedString", TYPE_STRING},
    [TYPE_TOKEN] = {"xs:token", TYPE_NORMALIZED_STRING},
    [TYPE_LANGUAGE] = {"xs:language", TYPE_TOKEN},
    [TYPE_NMTOKEN] = {"xs:NMTOKEN", TYPE_TOKEN},
    [TYPE_NAME] = {"xs:Name", TYPE_TOKEN},
    [TYPE_NCNAME] = {"xs:NCName", TYPE_NAME},
    [TYPE_ID] = {"xs:ID", TYPE_NCNAME},
    [TYPE_IDREF] = {"xs:IDREF", TYPE_NCNAME},
    [TYPE_ENTITY] = {"xs:ENTITY", TYPE_NCNAME},
    [TYPE_DOUBLE] = {"xs:double"},
    [TYPE_FLOAT] = {"xs:float"},
    [TYPE_DECIMAL] = {"xs:decimal"},
    [TYPE_INTEGER] = {"xs:integer", TYPE_DECIMAL},
    [TYPE_NON_POSITIVE_INTEGER] = {"xs:nonPositiveInteger", TYPE_INTEGER},
    [TYPE_NEGATIVE_INTEGER] = {"xs:negativeInteger", TYPE_NON_POSITIVE_INTEGER},
    [TYPE_LONG] = {"xs:long", TYPE_INTEGER},
    [TYPE_INT] = {"xs:int", TYPE_LONG},
    [TYPE_SHORT] = {"xs:short", TYPE_INT},
    [TYPE_BYTE] = {"xs:byte", TYPE_SHORT},
    [TYPE_NON_NEGATIVE_INTEGER] = {"xs:nonNegativeInteger", TYPE_INTEGER},
    [TYPE_POSITIVE_INTEGER] = {"xs:positiveInteger", TYPE_NON_NEGATIVE_INTEGER},
    [TYPE_UNSIGNED_LONG] = {"xs:unsignedLong", TYPE_NON_NEGATIVE_INTEGER},
    [TYPE_UNSIGNED_INT] = {"xs:unsignedInt", TYPE_UNSIGNED_LONG},
    [TYPE_UNSIGNED_SHORT] = {"xs:unsignedShort", TYPE_UNSIGNED_INT},
    [TYPE_UNSIGNED_BYTE] = {"xs:unsignedByte", TYPE_UNSIGNED_SHORT},
    [TYPE_BOOLEAN] = {"xs:boolean"},
    [TYPE_DURATION] = {"xs:duration"},
    [TYPE_YEAR_MONTH_DURATION] = {"xs:yearMonthDuration", TYPE_DURATION},
    [TYPE_DAY_TIME_DURATION] = {"xs:dayTimeDuration", TYPE_DURATION},
    [TYPE_DATE_TIME] = {"xs:dateTime"},
    [TYPE_DATE_TIME_STAMP] = {"xs:dateTimeStamp", TYPE_DATE_TIME},
    [TYPE_DATE] = {"xs:date"},
    [TYPE_TIME] = {"xs:time"},
    [TYPE_G_YEAR_MONTH] = {"xs:gYearMonth"},
    [TYPE_G_YEAR] = {"xs:gYear"},
    [TYPE_G_MONTH_DAY] = {"xs:gMonthDay"},
    [TYPE_G_DAY] = {"xs:gDay"},
    [TYPE_G_MONTH] = {"xs:gMonth"},
    [TYPE_ANY_ATOMIC] = {"xs:anyAtomicType"},
    [TYPE_NUMERIC] = {"xs:numeric"},
    [TYPE_NOTATION] = {"xs:NOTATION"},
    [TYPE_ERROR] = {"xs:error"},
    [TYPE_NMTOKENS] = {"xs:NMTOKENS"},
    [TYPE_IDREFS] = {"xs:IDREFS"},
    [TYPE_ENTITIES] = {"xs:ENTITIES"},
};

const char *type_name(ItemType type) {
    return types[type].name;
}

ItemType type_named(Text local) {
    for (size_t type = TYPE_QNAME; type < COUNT_OF(types); type++)
        if (text_is(local, types[type].name + strlen("xs:")))
            return (ItemType)type;
    return TYPE_NONE;
}

bool type_derives(ItemType type, ItemType base) {
    if (type == base)
        return true;
    if (base == TYPE_ANY_ATOMIC)
        return type_is_atomic(type) && !type_is_list(type);
    // xs:error is the union of no types, so each of its members derives from anything.
    if (type == TYPE_ERROR)
        return type_is_atomic(base) && !type_is_list(base);
    if (base == TYPE_NUMERIC)
        return type_is_numeric(type);
    for (type = types[type].parent; type != TYPE_NONE; type = types[type].parent)
        if (type == base)
            return true;
    return false;
}

ItemType type_primitive(ItemType type) {
    while (type_is_atomic(type) && types[type].parent != TYPE_NONE)
        type = types[type].parent;
    return type;
}
