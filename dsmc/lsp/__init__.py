"""The language server. It turns the protocol into questions for `analysis`, and knows no language itself."""
