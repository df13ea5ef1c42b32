// The list of modules.
#include "exec/modules/module.h"

const Builtin *const module_tables[] = {archive_module, bin_module,      convert_module,
                                        crypto_module,  csv_module,      db_module,
                                        db_node_module, user_module,     request_module,
                                        session_module, html_module,     json_module,
                                        fetch_module,   file_module,     hash_module,
                                        hof_module,     http_module,     index_module,
                                        inspect_module, lazy_module,     math_module,
                                        out_module,     proc_module,     prof_module,
                                        random_module,  string_module,   unit_module,
                                        util_module,    validate_module, web_module,
                                        xquery_module,  xslt_module,     NULL};
