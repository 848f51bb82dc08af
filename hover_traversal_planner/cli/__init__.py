"""The `hover-traversal` command."""
