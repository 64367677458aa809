"""The `ledwire` command. Private; `ledwire.harness` is the public face."""

# Exit statuses.
PASSED = 0
FAILED = 1
UNUSABLE = 2  # the input, or the usage
INTERRUPTED = 130  # as a shell reports Ctrl-C: 128 + SIGINT
