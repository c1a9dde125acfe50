"""Questions asked of a model by solving it many times."""
