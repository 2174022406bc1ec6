"""One module a command, each with `add_arguments` and `execute`, and no heavy import at its top."""
