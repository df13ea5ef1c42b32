// The syntax tree, with every name resolved. The optimizer rewrites it in place into the plan.
//
// All subexpressions of a node are in `operands`, in the order that its kind's comment gives, so
// one loop walks any tree. No operand is NULL, and no node is shared. Parentheses, `ordered {}`,
// `unordered {}` and pragmas leave no node; `a => f(b)` is the call f(a, b).
#ifndef XQUERY_SYNTAX_H
#define XQUERY_SYNTAX_H

#include "xquery/builtin.h"
#include "xquery/format.h"
#include "xquery/operators.h"
#include "xquery/selection.h"

typedef struct Expr Expr;
typedef struct Module Module;

typedef enum Axis {
    AXIS_CHILD,
    AXIS_ATTRIBUTE,
    AXIS_DESCENDANT,
    AXIS_DESCENDANT_OR_SELF,
    AXIS_SELF,
    AXIS_FOLLOWING_SIBLING,
    AXIS_FOLLOWING,
    AXIS_PARENT,
    AXIS_ANCESTOR,
    AXIS_ANCESTOR_OR_SELF,
    AXIS_PRECEDING_SIBLING,
    AXIS_PRECEDING,
} Axis;

const char *axis_name(Axis axis);

static inline bool axis_goes_one_down(Axis axis) {
    return axis == AXIS_CHILD || axis == AXIS_ATTRIBUTE;
}

// It leads only to nodes below the context node.
static inline bool axis_goes_down(Axis axis) {
    return axis_goes_one_down(axis) || axis == AXIS_DESCENDANT;
}

// It leads only to the context node and to nodes below it.
static inline bool axis_stays_inside(Axis axis) {
    return axis_goes_down(axis) || axis == AXIS_DESCENDANT_OR_SELF || axis == AXIS_SELF;
}

static inline bool axis_is_reverse(Axis axis) {
    return axis == AXIS_PARENT || axis == AXIS_ANCESTOR || axis == AXIS_ANCESTOR_OR_SELF ||
           axis == AXIS_PRECEDING_SIBLING || axis == AXIS_PRECEDING;
}

// One for each binding in the query; references point to it.
typedef struct Variable {
    QName name;
    const SequenceType *type; // NULL if none is declared
    Place place;
    // Left zero by the parser:
    uint32_t slot;
    struct VariableFacts *facts;
} Variable;

typedef struct Annotation {
    QName name;
    Sequence values;
} Annotation;

// What stands before a declaration.
typedef struct Remarks {
    LIST(Annotation) annotations;
    Text documentation; // the inside of a (:~ … :) comment
} Remarks;

typedef struct Global {
    Variable variable;
    const Module *module;
    Expr *value; // NULL for an external one with no default
    Remarks remarks;
    bool external, is_private;
    size_t index;        // in Program.globals, after Program.first_global
    uint32_t frame_size; // left zero by the parser
} Global;

typedef struct UserFunction {
    QName name; // empty for an inline function
    const Module *module;
    Signature signature;
    Variable **parameters;
    Expr *body; // NULL for an inline function, whose body is its expression's operand
    Remarks remarks;
    bool is_private;
    bool is_updating, is_declared_simple; // an inline function that is neither takes its body's way
    Place place;
    // Left zero by the parser:
    uint32_t frame_size;
    LIST(Variable *) captured;
    bool is_volatile, has_effect, is_scalar;
} UserFunction;

// The parts of the static context that evaluation needs.
typedef struct StaticScope {
    const Module *module;
    const Namespaces *namespaces; // all that are statically known, the predeclared ones included
} StaticScope;

typedef struct OrderKey {
    bool descending, empty_greatest;   // the prolog's default is applied
    const struct Collation *collation; // so is the default collation
} OrderKey;

// Those that the query leaves out are NULL.
typedef struct WindowVariables {
    Variable *current, *position, *previous, *next;
} WindowVariables;

// The variables that a catch clause binds, in the err namespace.
typedef enum CatchVariable {
    CATCH_CODE,
    CATCH_DESCRIPTION,
    CATCH_VALUE,
    CATCH_MODULE,
    CATCH_LINE_NUMBER,
    CATCH_COLUMN_NUMBER,
    CATCH_ADDITIONAL,
    CATCH_VARIABLES,
} CatchVariable;

typedef enum ExprKind {
    EXPR_LITERAL,  // `literal`
    EXPR_SEQUENCE, // any number of operands but one; also `()` and an empty `{}`
    EXPR_RANGE,    // from, to
    EXPR_VARIABLE, // `variable`: a local one or a parameter
    EXPR_GLOBAL,   // `global`
    EXPR_CONTEXT,  // `.`

    EXPR_ROOT, // a leading `/`
    // left, right; nested to the left. `a//b` is (a/descendant-or-self::node())/b.
    EXPR_PATH,
    EXPR_STEP,       // `step`; its predicates
    EXPR_FILTER,     // input, one predicate
    EXPR_SIMPLE_MAP, // left, right
    EXPR_UNION,      // left, right
    EXPR_INTERSECT,  // left, right
    EXPR_EXCEPT,     // left, right

    EXPR_OR,              // two or more
    EXPR_AND,             // two or more
    EXPR_GENERAL_COMPARE, // `comparison`; left, right
    EXPR_VALUE_COMPARE,   // `comparison`; left, right
    EXPR_NODE_COMPARE,    // `comparison`: EQ for `is`, LT for `<<`, GT for `>>`; left, right
    EXPR_ARITHMETIC,      // `arithmetic`; left, right
    EXPR_UNARY,           // `is_minus`; the operand
    EXPR_CONCAT,          // `||`: two or more
    EXPR_STRING_TEMPLATE, // a string constructor: literals and enclosed expressions

    EXPR_INSTANCE_OF, // `type`; the operand
    EXPR_TREAT,       // `type`; the operand
    EXPR_CAST,        // `type`, a TEST_ATOMIC; the operand. Also a constructor function's call.
    EXPR_CASTABLE,    // as EXPR_CAST

    EXPR_IF,          // condition, then, else
    EXPR_SWITCH,      // the operand, each EXPR_SWITCH_CASE, the default
    EXPR_SWITCH_CASE, // one or more values, the result
    EXPR_TYPESWITCH,  // the operand, each EXPR_TYPE_CASE; the last is the default, with no types
    EXPR_TYPE_CASE,   // `type_case`; the result
    EXPR_TRY,         // the body, each EXPR_CATCH
    EXPR_CATCH,       // `catcher`; the result
    EXPR_SOME,        // an EXPR_FOR for each variable, the condition
    EXPR_EVERY,       // as EXPR_SOME

    EXPR_FLWOR,    // the clauses below, one for each bound variable; the return expression
    EXPR_FOR,      // `binding`; the input
    EXPR_LET,      // `binding`; the value
    EXPR_WHERE,    // the condition
    EXPR_COUNT,    // `binding`
    EXPR_ORDER_BY, // `order`; an expression for each key
    // `group`; an EXPR_VARIABLE for each key. `group by $k := e` has an EXPR_LET before it.
    // Later clauses refer to the same Variables as earlier ones: grouping rebinds them.
    EXPR_GROUP_BY,
    EXPR_WINDOW, // `window`; the input, the start condition, and the end condition if there is one

    EXPR_BUILTIN_CALL, // `builtin`; the arguments
    EXPR_USER_CALL,    // `function`; the arguments
    // The function, the arguments. Any call with an EXPR_PLACEHOLDER among its arguments has this
    // kind: a static one has an EXPR_FUNCTION_REFERENCE as its function.
    EXPR_DYNAMIC_CALL,
    EXPR_PLACEHOLDER,
    EXPR_FUNCTION_REFERENCE, // `reference`
    EXPR_INLINE_FUNCTION,    // `function`; the body
    EXPR_MAP,                // key, value, key, value…
    EXPR_SQUARE_ARRAY,       // the members
    EXPR_CURLY_ARRAY,        // the content
    EXPR_LOOKUP, // the input, which is EXPR_CONTEXT in a unary lookup; the key, unless it is `*`

    // `constructor`. If that has no name, the first operand of an element, attribute, processing
    // instruction or namespace computes it. The other operands are parts of the content: exactly
    // one in a computed constructor; in a direct one, a string literal for each run of characters,
    // with references expanded and boundary whitespace dealt with, and each nested constructor and
    // enclosed expression. Spaces go between atomic values within a part, never between parts. A
    // direct element's attributes are its first parts; its namespace declarations are not.
    EXPR_CONSTRUCTOR,

    EXPR_INSERT,        // `insertion`; the new nodes, the target
    EXPR_DELETE,        // the targets
    EXPR_REPLACE,       // the target, the new nodes
    EXPR_REPLACE_VALUE, // the target, the value
    EXPR_RENAME,        // the target, the name
    EXPR_UPDATING_CALL, // the function, the arguments
    // An EXPR_LET for each copy, the updates, the result. `a update {u}` and `a transform with {u}`
    // are a ! (copy $c := . modify $c ! u return $c).
    EXPR_COPY,

    EXPR_CONTAINS_TEXT, // the input, an EXPR_SELECTION, and what is ignored if that is given
    EXPR_SELECTION,     // `selection`, which has no value; xquery/selection.h gives its operands
    EXPR_SCORED_ITEMS,  // the operand. It gives an array of each item and its score.
    EXPR_BEST_SCORE,    // the operand

    // The optimizer makes these; optimizer/plan.h describes them.
    EXPR_INITIAL_CONTEXT,
    EXPR_PATTERN,
    EXPR_MEMO,
    EXPR_VALUE_JOIN,
    EXPR_KINDS,
} ExprKind;

// What a function's name and arity stand for. Exactly one of the first three is set.
typedef struct FunctionReference {
    const Builtin *builtin;
    UserFunction *function;
    ItemType cast; // a constructor function
    size_t arity;
} FunctionReference;

typedef struct Constructor {
    NodeKind kind;
    bool is_direct;
    const QName *name; // with its URI resolved; NULL if it is computed or the kind has none
    // For an element: the namespace declaration attributes of this direct constructor and of those
    // around it, which the new node has in scope.
    const Namespaces *declared;
    bool is_nested; // written in a direct element without braces, so its node is not copied
} Constructor;

typedef enum Insertion {
    INSERT_INTO,
    INSERT_FIRST,
    INSERT_LAST,
    INSERT_BEFORE,
    INSERT_AFTER,
} Insertion;

typedef struct Window {
    Variable *variable;
    WindowVariables start, end;
    bool sliding, only_end;
} Window;

struct Expr {
    ExprKind kind;
    Place place; // of an operator's sign, otherwise of the first character
    const StaticScope *scope;
    Expr **operands;
    size_t count;
    uint32_t traits, id; // left zero by the parser
    union {
        Item literal;
        Variable *variable;
        Global *global;
        struct {
            Axis axis;
            const NodeTest *test;
            struct Pattern *pattern; // left zero by the parser
        } step;
        Comparison comparison;
        Arithmetic arithmetic;
        bool is_minus;
        bool is_root;
        const SequenceType *type;
        struct {
            Variable *variable; // NULL if there is none
            const SequenceType **types;
            size_t count;
        } type_case;
        struct {
            const NodeTest *codes; // name tests, for NODE_ELEMENT
            size_t count;
            Variable **variables; // CATCH_VARIABLES of them
        } catcher;
        struct {
            Variable *variable, *position; // `position` is NULL without `at`
            bool allowing_empty;
            const Expr *where; // the next clause, if it is one; left zero by the parser
        } binding;
        struct {
            const OrderKey *keys; // one for each operand
            // Left zero by the parser:
            struct Carried *carried;
            size_t limit;
        } order;
        struct {
            const OrderKey *keys;    // one for each operand; only their collations count
            struct Carried *carried; // left zero by the parser
        } group;
        const Window *window;
        struct {
            const Builtin *entry;
            const Signature *signature;
            int known; // left zero by the parser
        } builtin;
        UserFunction *function;
        FunctionReference reference;
        Constructor constructor;
        Insertion insertion;
        Selection *selection;
        void *plan; // for the optimizer's kinds
    };
};

// Zeroed, with room for `count` operands and the place and scope of `like`, which may be NULL.
Expr *expr_new(Arena *arena, ExprKind kind, const Expr *like, size_t count);

// Whether it is a static call of an updating function.
static inline bool call_is_updating(const Expr *call) {
    return (call->kind == EXPR_BUILTIN_CALL && builtin_is_updating(call->builtin.entry)) ||
           (call->kind == EXPR_USER_CALL && call->function->is_updating);
}

// An option declaration in the output namespace.
typedef struct OutputOption {
    Text name, value;
    const Namespaces *namespaces;
    Place place;
} OutputOption;

typedef struct Import {
    Text namespace_uri;
    LIST(Text) locations; // as they are written
} Import;

struct Module {
    Text namespace_uri; // empty for the main module
    Text prefix;        // that a library module declares for it
    Text location;      // the URI of the file that it was read from, or empty
    Text label;         // names it in errors; empty for a query that has no file
    Text documentation;
    const struct Program *program;
    const Namespaces *namespaces; // at the end of its prolog
    Text base_uri;                // empty if it is absent
    Text collation_uri;
    const struct Collation *collation; // NULL for code points
    bool preserves_namespaces, inherits_namespaces;
    LIST(DecimalFormat) decimal_formats; // the first is the default one
    LIST(Import) imports;
    const SequenceType *context_type; // from a context item declaration, or NULL
};

typedef struct Program {
    LIST(Module *) modules; // the main one is first
    LIST(Global *) globals;
    LIST(UserFunction *) functions;
    LIST(OutputOption) output_options;
    bool strips_space;    // it asks that files be read without whitespace-only text
    Text refused_reading; // an option for reading input that is not supported, with its value
    bool writes_back;     // it asks that its updates to files be written to them
    bool has_effects;     // it refers to a built-in function that has one
    // Left zero by the parser: where its globals start among those of a run.
    size_t first_global;
    // From the main module's context item declaration.
    Expr *context_value;      // NULL if there is none
    bool context_is_external; // true without a declaration
    Expr *body;               // NULL if the text was a library module
    bool is_updating;         // it may leave updates to be applied
    bool mixes_updates;       // the option db:mixupdates lets them stand anywhere
} Program;

#endif
