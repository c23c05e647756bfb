"""The `witness` method, for large networks with hubs; see docs/appendix/witnesses.md."""
