# shellcheck shell=bash
# Completion for xylem. Commands, options and their choices are read from its --help.

# Offers the lines of standard input that start with the word. They are never expanded.
_xylem_offer() {
    local line
    while IFS= read -r line; do
        [[ $line && $line == "$1"* ]] && COMPREPLY+=("$line")
    done
}

_xylem_files() {
    compopt -o filenames 2>/dev/null
    _xylem_offer "" < <(compgen "$1" -- "$2")
}

# Never asks for a password, makes a data folder, or keeps the prompt waiting.
_xylem_databases() {
    local xylem=$1 data=$2 server=$3
    local where=(--data "${data:-${XYLEM_DATA:-${XDG_DATA_HOME:-$HOME/.local/share}/xylem}}")
    [[ $data ]] || server=${server:-${XYLEM_SERVER-}}
    if [[ $server ]]; then
        [[ ${XYLEM_PASSWORD-} ]] || return
        where=(--server "$server")
    elif [[ ! -e ${where[1]}/xylem.lock ]]; then
        return
    fi
    timeout 2 "$xylem" list "${where[@]}" </dev/null 2>/dev/null
}

_xylem() {
    local xylem=${1/#\~/$HOME} word=$2 previous=$3
    local command='' help='' data='' server='' operands=0 at
    COMPREPLY=()
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    for ((at = 1; at < COMP_CWORD; at++)); do
        local this=${COMP_WORDS[at]} value
        if [[ $this == -* ]]; then
            [[ $this == @(--data|--server|--user|--config|--set|--tls-ca|-f) ||
                $help =~ "$this "[A-Z] ]] || continue
            [[ ${COMP_WORDS[at + 1]} == = ]] && ((at++))
            value=${COMP_WORDS[++at]-}
            # Bash splits HOST:PORT and NAME=VALUE into three words.
            while [[ ${COMP_WORDS[at + 1]-} == [:=] ]]; do
                value+=${COMP_WORDS[at + 1]}${COMP_WORDS[at + 2]-}
                ((at += 2))
            done
            [[ $this == --data ]] && data=${value/#\~/$HOME}
            [[ $this == --server ]] && server=$value
        elif [[ $command ]]; then
            ((++operands))
        elif [[ $this != help ]]; then
            command=$this
            help=$("$xylem" "$command" --help 2>/dev/null)
        fi
    done

    local usage=${help%%$'\n'*}
    usage=${usage#"Usage: xylem $command "}
    if [[ $previous == --data ]]; then
        _xylem_files -d "$word"
    elif [[ $previous == @(--config|--tls-ca|--file|-f) || $previous == --* && $help == *"$previous FILE"* ]]; then
        _xylem_files -f "$word"
    elif [[ $previous == --set ]]; then
        compopt -o nospace 2>/dev/null
        _xylem_offer "$word" < <("$xylem" serve --help |
            awk '/^Settings/ { on = 1; next } !NF { on = 0 } on { print $1 "=" }')
    elif ((at > COMP_CWORD)); then
        [[ $usage =~ "$previous "([a-z]+\|[a-z|]+) ]] &&
            _xylem_offer "$word" <<<"${BASH_REMATCH[1]//|/$'\n'}"
    elif [[ ! $command ]]; then
        _xylem_offer "$word" < <("$xylem" --help | awk '/^To start/ { exit } /^  / { print $1 }')
    elif [[ $word == -* ]]; then
        _xylem_offer "$word" < <(sed -En 's/^  (-., )?(--[a-z-]+) .*/\2/p; $a--help' <<<"$help")
    elif ((operands == 0)) && [[ $usage == [[:lower:]]* ]]; then
        _xylem_offer "$word" < <(awk -v RS='|' '{ print $1 }' <<<"$usage")
    elif ((operands == 0)) && [[ $usage == ?(\[)DB* ]]; then
        _xylem_offer "$word" < <(_xylem_databases "$xylem" "$data" "$server")
        [[ $help == *"In place of DB"* ]] && ((${#COMPREPLY[@]} == 0)) && _xylem_files -f "$word"
    elif [[ $usage =~ PATH\.\.\.|DIR|DEST|SOURCE|add\ FILE ]]; then
        _xylem_files -f "$word"
    fi
    return 0
}

complete -F _xylem xylem
