"""A paper's inputs, its ledger, and the running of its notebook."""
