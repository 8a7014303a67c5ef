"""The `emuo` command, one subcommand a file."""
