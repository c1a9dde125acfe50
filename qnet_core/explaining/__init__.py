"""Results in plain sentences, and formulas worked with the model's own numbers. All of it is plain text."""
