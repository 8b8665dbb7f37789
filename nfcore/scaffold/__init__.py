"""One small complete plugin for each hook, with its test. `nfcore new plugin` copies them."""
