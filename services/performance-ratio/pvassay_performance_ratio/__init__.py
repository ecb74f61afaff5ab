"""The ledger in; yields, ratios, uncertainty and conformity out."""
