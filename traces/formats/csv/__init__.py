"""Tables of levels or volts, as analyzers and scopes export them."""
