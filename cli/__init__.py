"""The `alpsgym` command: argument parsing and terminal output."""
