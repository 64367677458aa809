"""LED-driver emulators, I2C timing checks and sigrok decoders. The Python API is `ledwire.harness`.

Without this file pytest would take `harness` and `cli` for top-level packages of a plugin, and claim those of other
projects. PYTEST_DONT_REWRITE stops it warning when a script has imported ledwire before it starts pytest.
"""
