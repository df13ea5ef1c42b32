// BaseX's module `archive`. It reads ZIP, gzip and tar, and writes the first two.
#include "base/clock.h"
#include "base/table.h"
#include "exec/modules/archive_members.h"

static Members members_argument(const Call *call, size_t place, Sequence wanted, bool needs_bytes) {
    const Item *given = required_argument(call, place);
    Text bytes = given->text;
    if (type_is_textual(given->type)) {
        OutsideAnswer file =
            file_checked(ASK(call, OUTSIDE_READ, path_argument(call, place), TEXT("0"), TEXT("")));
        bytes = answer_bytes(&file, 0);
    } else if (!type_is_binary(given->type)) {
        error_raise("XPTY0004", "an archive is a binary value or a path, not %s",
                    type_name(given->type));
    }
    MapBuilder *names = map_builder(call->arena);
    for (size_t i = 0; i < wanted.count; i++) {
        Item name = item_string(item_as_string(call->run, &wanted.items[i]));
        map_builder_entry(names, &name, &(bool){false});
    }
    return members_read(call->run, bytes, map_builder_finish(names), needs_bytes);
}

// All of them, or those that the argument at `place` names, even if it names none.
static Members chosen_members(const Call *call, size_t archive, size_t place) {
    if (place < call->count && !call->arguments[place].count)
        return (Members){0};
    return members_argument(call, archive,
                            place < call->count ? call->arguments[place] : EMPTY_SEQUENCE, true);
}

static bool is_folder(const Member *member) {
    return text_ends_with(member->name, TEXT("/"));
}

static Sequence entries(const Call *call) {
    Members members = members_argument(call, 0, EMPTY_SEQUENCE, false);
    ItemList elements = item_list(call->arena);
    for (size_t i = 0; i < members.list.count; i++) {
        const Member *member = &members.list.items[i];
        Item modified = moment_of_milliseconds(member->seconds * 1000);
        NewElement entry;
        if (is_folder(member))
            continue;
        new_element_start(call, &entry, "archive:entry");
        if (member->size >= 0)
            element_attribute(&entry.root, "size", text_of_number(call->arena, member->size));
        if (member->seconds)
            element_attribute(&entry.root, "last-modified", atomic_string(call->arena, &modified));
        content_text(&entry.root, member->name);
        item_list_add(&elements, new_element_finish(&entry));
    }
    return item_list_sequence(&elements);
}

static Sequence describe(const Call *call) {
    Members members = members_argument(call, 0, EMPTY_SEQUENCE, false);
    MapBuilder *options = map_builder(call->arena);
    map_set(call, options, "format", give_string(call, text_of(members.format)));
    if (members.list.count)
        map_set(call, options, "algorithm",
                give_string(call, members.list.items->level ? TEXT("deflate") : TEXT("stored")));
    return give(call, item_map(map_builder_finish(options)));
}

static Sequence extract(const Call *call) {
    Members members = chosen_members(call, 0, 1);
    Decoding decoding = {.encoding = text_argument(call, 2),
                         .unknown = "archive:encode",
                         .malformed = "archive:encode"};
    ItemList values = item_list(call->arena);
    for (size_t i = 0; i < members.list.count; i++) {
        Text bytes = members.list.items[i].bytes;
        if (!is_folder(&members.list.items[i]))
            item_list_add(&values, call_is(call, "archive:extract-text")
                                       ? item_string(text_decode(call->arena, bytes, decoding))
                                       : item_text(TYPE_BASE64_BINARY, bytes));
    }
    return item_list_sequence(&values);
}

static Sequence extract_to(const Call *call) {
    Members members = chosen_members(call, 1, 2);
    for (size_t i = 0; i < members.list.count; i++)
        file_write_below(call, path_argument(call, 0), members.list.items[i].name,
                         members.list.items[i].bytes);
    return EMPTY_SEQUENCE;
}

// `entry` is a name, or an element whose attributes say more.
static Member new_member(const Call *call, const Item *entry, const Item *content, int level) {
    Run *run = call->run;
    Member member = {.name = item_as_string(run, entry),
                     .bytes = item_as_bytes(run, content),
                     .seconds = (int64_t)(clock_wall_milliseconds() / 1000),
                     .level = level};
    if (!member.name.size)
        error_raise("archive:descriptor", "an entry needs a name");
    if (!type_is_node(entry->type))
        return member;
    Text own_level = attribute_of(run, entry, "compression-level");
    Item date = item_string(attribute_of(run, entry, "last-modified")), moment;
    if (own_level.bytes && (own_level.size != 1 || !ascii_is_digit((uint8_t)*own_level.bytes)))
        error_raise("archive:descriptor", "a level of compression lies between 0 and 9");
    if (date.text.bytes && !atomic_try_cast(call->arena, &date, TYPE_DATE_TIME, NULL, &moment))
        error_raise("archive:descriptor", "\"%.*s\" is no xs:dateTime", TEXT_ARG(date.text));
    member.level = own_level.bytes ? *own_level.bytes - '0' : level;
    member.seconds =
        date.text.bytes ? milliseconds_of_moment(run, &moment.moment) / 1000 : member.seconds;
    if (!type_is_binary(content->type))
        member.bytes = text_encode(call->arena, member.bytes, attribute_of(run, entry, "encoding"),
                                   "archive:encode", "archive:encode");
    return member;
}

// One that has the name of an earlier one takes its place.
static void put_members(const Call *call, Members *members, Sequence names, Sequence contents,
                        int level) {
    if (names.count != contents.count)
        error_raise("archive:number", "there are %zu entries, but %zu contents", names.count,
                    contents.count);
    for (size_t i = 0; i < names.count; i++)
        LIST_PUSH(call->arena, &members->list,
                  new_member(call, &names.items[i], &contents.items[i], level));
    Member *all = members->list.items;
    Table places = table_in_arena(call->arena);
    size_t kept = 0;
    for (size_t i = 0; i < members->list.count; i++) {
        TableProbe probe = table_probe(&places, text_hash(all[i].name));
        size_t place = kept;
        for (uint32_t other; place == kept && table_next(&places, &probe, &other);)
            place = text_equal(all[other].name, all[i].name) ? other : place;
        if (place == kept)
            table_add(&places, probe.hash, kept++);
        all[place] = all[i];
    }
    members->list.count = kept;
}

static Text created(const Call *call, Sequence names, Sequence contents, const Pairs *options) {
    Text format = option_text(options, "format"), algorithm = option_text(options, "algorithm");
    if (format.size && !text_is_ignoring_case(format, "zip") &&
        !text_is_ignoring_case(format, "gzip"))
        error_raise("archive:format", "the format is zip or gzip, not \"%.*s\"", TEXT_ARG(format));
    if (algorithm.size && !text_is(algorithm, "deflate") && !text_is(algorithm, "stored"))
        error_raise("archive:format", "the algorithm is deflate or stored, not \"%.*s\"",
                    TEXT_ARG(algorithm));
    Members members = {.format = text_is_ignoring_case(format, "gzip") ? "gzip" : "zip"};
    put_members(call, &members, names, contents, text_is(algorithm, "stored") ? 0 : USUAL_LEVEL);
    return members_write(call->run, &members);
}

static Sequence create(const Call *call) {
    size_t first = call_is(call, "archive:write");
    Pairs options = options_argument(call, first + 2, "format algorithm");
    Text bytes = created(call, call->arguments[first], call->arguments[first + 1], &options);
    if (!first)
        return give_binary(call, bytes);
    file_checked(ASK(call, OUTSIDE_WRITE, path_argument(call, 0), TEXT(""), bytes));
    return EMPTY_SEQUENCE;
}

static Sequence files_in(const Call *call, Text folder, bool is_recursive) {
    OutsideAnswer listing =
        file_checked(ASK(call, OUTSIDE_LIST, folder, text_of_flag(is_recursive)));
    ItemList names = item_list(call->arena);
    for (size_t i = 0; i < listing.count; i++)
        if (!text_ends_with(listing.texts[i], TEXT("/")))
            item_list_add(&names, item_string(answer_string(call->arena, &listing, i)));
    return item_list_sequence(&names);
}

static Sequence create_from(const Call *call) {
    Pairs options = options_argument(call, 1, "format algorithm recursive root-dir");
    OutsideAnswer real = file_checked(ASK(call, OUTSIDE_REAL_PATH, path_argument(call, 0)));
    const char *folder = arena_string(call->arena, answer_string(call->arena, &real, 0)),
               *slash = strrchr(folder, '/');
    Sequence files =
        call->count > 2 ? call->arguments[2]
                        : files_in(call, text_of(folder), option_flag(&options, "recursive", true));
    ItemList names = item_list(call->arena), contents = item_list(call->arena);
    for (size_t i = 0; i < files.count; i++) {
        const char *name = arena_string(call->arena, item_as_string(call->run, &files.items[i]));
        OutsideAnswer file =
            file_checked(ASK(call, OUTSIDE_READ, arena_printf(call->arena, "%s/%s", folder, name),
                             TEXT("0"), TEXT("")));
        item_list_add(&names, slash && option_flag(&options, "root-dir", false)
                                  ? item_string(arena_printf(call->arena, "%s/%s", slash + 1, name))
                                  : files.items[i]);
        item_list_add(&contents, item_text(TYPE_BASE64_BINARY, answer_bytes(&file, 0)));
    }
    return give_binary(
        call, created(call, item_list_sequence(&names), item_list_sequence(&contents), &options));
}

static Members members_to_change(const Call *call) {
    Members members = members_argument(call, 0, EMPTY_SEQUENCE, true);
    if (strcmp(members.format, "zip") != 0)
        error_raise("archive:modify", "only a ZIP archive can be changed");
    return members;
}

static Sequence update(const Call *call) {
    Members members = members_to_change(call);
    put_members(call, &members, call->arguments[1], call->arguments[2], USUAL_LEVEL);
    return give_binary(call, members_write(call->run, &members));
}

static Sequence delete_members(const Call *call) {
    Members members = members_to_change(call);
    for (size_t i = 0; i < call->arguments[1].count; i++) {
        Text name = item_as_string(call->run, &call->arguments[1].items[i]);
        size_t kept = 0;
        run_spend(call->run, members.list.count);
        run_tick(call->run);
        for (size_t j = 0; j < members.list.count; j++)
            if (!text_equal(members.list.items[j].name, name))
                members.list.items[kept++] = members.list.items[j];
        members.list.count = kept;
    }
    return give_binary(call, members_write(call->run, &members));
}

// Of the EXPath module `zip`, which BaseX had until version 10.
static Sequence zip_entry(const Call *call) {
    Members members = chosen_members(call, 0, 1);
    if (!members.list.count)
        error_raise("experr:ZIP0001", "the archive has no entry %.*s",
                    TEXT_ARG(text_argument(call, 1)));
    Text bytes = members.list.items->bytes;
    if (call_is(call, "zip:xml"))
        return give(
            call, resource_parse(call->run, &(Resource){.bytes = bytes}, false, "experr:ZIP0003"));
    Decoding decoding = {.encoding = text_argument(call, 2), .unknown = "experr:ZIP0003"};
    return call_is(call, "zip:text") ? give_string(call, text_decode(call->arena, bytes, decoding))
                                     : give_binary(call, bytes);
}

#define ARCHIVE "xs:anyAtomicType"
#define BYTES "xs:base64Binary"

const Builtin archive_module[] = {
    {"archive:entries", 1, ARCHIVE, "element()*", BUILTIN_EFFECT, entries},
    {"archive:options", 1, ARCHIVE, "map(*)", BUILTIN_EFFECT, describe},
    {"archive:extract-text", 1, ARCHIVE ", item()*, xs:string?", "xs:string*", BUILTIN_EFFECT,
     extract},
    {"archive:extract-binary", 1, ARCHIVE ", item()*", BYTES "*", BUILTIN_EFFECT, extract},
    {"archive:extract-to", 2, "xs:string, " ARCHIVE ", item()*", NOTHING, BUILTIN_EFFECT,
     extract_to},
    {"archive:create", 2, "item()*, item()*, item()?", BYTES, BUILTIN_VOLATILE, create},
    {"archive:create-from", 1, "xs:string, item()?, item()*", BYTES, BUILTIN_EFFECT, create_from},
    {"archive:write", 3, "xs:string, item()*, item()*, item()?", NOTHING, BUILTIN_EFFECT, create},
    {"archive:update", 3, ARCHIVE ", item()*, item()*", BYTES, BUILTIN_EFFECT, update},
    {"archive:delete", 2, ARCHIVE ", item()*", BYTES, BUILTIN_EFFECT, delete_members},
    {"zip:binary-entry", 2, "xs:string, xs:string", BYTES, BUILTIN_EFFECT, zip_entry},
    {"zip:text-entry", 2, "xs:string, xs:string, xs:string?", "xs:string", BUILTIN_EFFECT,
     zip_entry},
    {"zip:xml-entry", 2, "xs:string, xs:string", "document-node()", BUILTIN_EFFECT, zip_entry},
    {0},
};
