xylem(1)

# NAME

xylem - store XML and answer XQuery

# SYNOPSIS

*xylem* _COMMAND_ [_ARGUMENTS_]

# DESCRIPTION

xylem is an XML database. It loads files as they are, shows their structure as
a summary of paths, and answers XQuery 3.1.

No server is needed: without *--server*, a command opens the data folder
itself, or works through the process that has it open. *xylem serve* adds
BaseX's client protocol, HTTP, and a console for the browser.

Results go to standard output. Progress, hints and errors go to standard error.

@COMMANDS@

# ENVIRONMENT

An option above names its variable in brackets. No option takes a password.

*XYLEM_PASSWORD*
	The password for *--server*. Without it, the command asks.

*XYLEM_NEW_PASSWORD*
	The password that *xylem user* sets.

*XYLEM_ADMIN_PASSWORD*
	The password of admin, on a server's first start.

# FILES

*$XDG_DATA_HOME/xylem*
	The data folder, by default in ~/.local/share.

*$XDG_STATE_HOME/xylem/history*
	The shell's history, by default in ~/.local/state.

# EXIT STATUS

0 if the command is done, 1 if it failed, and 2 for wrong usage.

# SEE ALSO

The pages in share/doc/xylem, under the prefix that xylem is installed in.
