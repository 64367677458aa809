"""The `ledwire` command. Private; `ledwire.harness` is the public face."""

INTERRUPTED = 130
