"""Duals for a large day in seconds, from a flow of buses that entropy has smoothed (docs/mathematics.md).

Every path through a time-space ``graph`` carries a flow of exp(-reduced cost / temperature). ``sweeps`` sums that over
all paths in one pass, and ``flow`` adjusts the duals until each trip carries a flow of 1. As the temperature falls,
they approach the duals of the graph's linear programme. ``start`` begins column generation from them, with paths that
``samples`` draws as its first columns.

The graph only resembles the model, so its duals are a guess. Pricing proves what they are worth.
"""
