"""A paper's inputs, and the ledger that compares its printed results with ours."""
