// Turns the elements that BaseX's module `json` makes back into JSON.
#include "base/stack.h"
#include "exec/serialize/printer.h"
#include "storage/converter.h"

typedef struct {
    const Printer *printer;
    const Item *root;
    bool has_attributes, is_lax;
} Json;

static _Noreturn void refuse(Run *run, const Item *element, const char *why) {
    error_raise("json:serialize", "the element %.*s %s", TEXT_ARG(node_name(run, element)->local),
                why);
}

static Text own_name(const Json *json, const Item *element) {
    Run *run = json->printer->run;
    return json->has_attributes && element != json->root
               ? attribute_of(run, element, "name")
               : qname_lexical(run->arena, node_name(run, element));
}

// The root may list names by their type, as in arrays="a b".
static Text type_of(const Json *json, const Item *element) {
    static const char *const lists[] = {"objects", "arrays", "numbers", "booleans", "nulls"};
    Run *run = json->printer->run;
    Text type = attribute_of(run, element, "type");
    for (size_t i = 0; !type.bytes && i < COUNT_OF(lists); i++)
        if (text_has_word(attribute_of(run, json->root, lists[i]), own_name(json, element)))
            return (Text){lists[i], strlen(lists[i]) - 1};
    return type.bytes ? type : TEXT("string");
}

static void print_key(const Json *json, const Item *element) {
    Run *run = json->printer->run;
    Text key = own_name(json, element);
    if (json->has_attributes ? !key.bytes : !json->is_lax && !key_of_name(run->arena, key, &key))
        refuse(run, element, "stands for no key");
    print_json_string(json->printer, key);
    print(json->printer, ":");
}

// JSON has no INF, no plus sign, no leading zero, and digits on both sides of a point.
static void print_number(const Json *json, const Item *element, Text text) {
    Run *run = json->printer->run;
    Item given = item_string(text), number;
    if (!atomic_try_cast(run->arena, &given, TYPE_DECIMAL, NULL, &number) &&
        !atomic_try_cast(run->arena, &given, TYPE_DOUBLE, NULL, &number))
        refuse(run, element, "holds no number");
    const char *bytes = arena_string(run->arena, text), *digits = bytes + (*bytes == '-'),
               *point = strchr(bytes, '.');
    bool is_json = ascii_is_digit((uint8_t)*digits) &&
                   !(*digits == '0' && ascii_is_digit((uint8_t)digits[1])) &&
                   (!point || ascii_is_digit((uint8_t)point[1]));
    if (is_json)
        print(json->printer, bytes);
    else
        print_json(json->printer, (Sequence){&number, 1});
}

static void print_element(const Json *json, const Item *element, size_t depth);

static void print_members(const Json *json, const Item *element, bool is_object, size_t depth) {
    Run *run = json->printer->run;
    Sequence children = node_axis(run, element, AXIS_CHILD, &any_node);
    size_t count = 0;
    print(json->printer, is_object ? "{" : "[");
    for (size_t i = 0; i < children.count; i++) {
        const Item *child = &children.items[i];
        if (child->kind == NODE_TEXT && text_trim(node_string(run, child)).size)
            refuse(run, element, "is an object or an array, and so cannot hold text");
        if (child->kind != NODE_ELEMENT)
            continue;
        start_json_member(json->printer, count++, depth + 1);
        if (is_object)
            print_key(json, child);
        else if (!text_is(node_name(run, child)->local, json->has_attributes ? "item" : "_"))
            refuse(run, child,
                   json->has_attributes ? "is in an array, where <item> belongs"
                                        : "is in an array, where <_> belongs");
        print_element(json, child, depth + 1);
    }
    start_json_member(json->printer, 0, depth);
    print(json->printer, is_object ? "}" : "]");
}

static void print_scalar(const Json *json, const Item *element, Text type) {
    Run *run = json->printer->run;
    Text text = node_string(run, element), word = text_trim(text);
    if (child_elements_of(run, element).count)
        refuse(run, element, "has elements in it, so it needs type=\"object\" or type=\"array\"");
    if (text_is(type, "string"))
        print_json_string(json->printer, text);
    else if (text_is(type, "number"))
        print_number(json, element, word);
    else if (text_is(type, "boolean") ? text_is(word, "true") || text_is(word, "false")
                                      : text_is(type, "null") && !word.size)
        print_verbatim(json->printer, word.size ? word : type);
    else
        refuse(run, element, "has a type that JSON lacks, or a value that does not fit it");
}

static void print_element(const Json *json, const Item *element, size_t depth) {
    Run *run = json->printer->run;
    ArenaScope scope = arena_open(run->arena);
    Text type = type_of(json, element);
    stack_check();
    run_tick(run);
    if (text_is(type, "object") || text_is(type, "array"))
        print_members(json, element, text_is(type, "object"), depth);
    else
        print_scalar(json, element, type);
    arena_close(run->arena, &scope);
}

// ["name", {attributes}, children…]
static void print_jsonml(const Printer *printer, const Item *element, size_t depth) {
    Run *run = printer->run;
    Sequence attributes = node_axis(run, element, AXIS_ATTRIBUTE, &any_node);
    Sequence children =
        node_axis(run, element, AXIS_CHILD,
                  &(NodeTest){.kinds = KIND_BIT(NODE_ELEMENT) | KIND_BIT(NODE_TEXT)});
    stack_check();
    run_tick(run);
    print(printer, "[");
    print_json_string(printer, node_name(run, element)->local);
    for (size_t i = 0; i < attributes.count; i++) {
        print(printer, i ? "," : ",{");
        print_json_string(printer, qname_lexical(run->arena, node_name(run, &attributes.items[i])));
        print(printer, ":");
        print_json_string(printer, node_string(run, &attributes.items[i]));
    }
    print(printer, attributes.count ? "}" : "");
    for (size_t i = 0; i < children.count; i++) {
        start_json_member(printer, 1, depth + 1);
        if (children.items[i].kind == NODE_TEXT)
            print_json_string(printer, node_string(run, &children.items[i]));
        else
            print_jsonml(printer, &children.items[i], depth + 1);
    }
    print(printer, "]");
}

bool print_json_elements(const Printer *printer, const Item *node) {
    enum { DIRECT, ATTRIBUTES, JSONML };
    const Pairs *options = &printer->options->json;
    size_t format = option_choice_of(options, "format", "direct attributes jsonml xquery map w3");
    Sequence roots =
        node->kind == NODE_DOCUMENT ? child_elements_of(printer->run, node) : (Sequence){node, 1};
    if (roots.count != 1 || roots.items->kind != NODE_ELEMENT || format > JSONML)
        return false;
    if (format == JSONML)
        print_jsonml(printer, roots.items, 0);
    else if (qname_equal(node_name(printer->run, roots.items), &(QName){.local = TEXT("json")}))
        print_element(&(Json){.printer = printer,
                              .root = roots.items,
                              .has_attributes = format == ATTRIBUTES,
                              .is_lax = option_flag(options, "lax", false)},
                      roots.items, 0);
    else
        return false;
    return true;
}
