"""Times the charges of chosen blocks: where each bus charges, when it holds a plug, and the power that flows.

``timing`` gives the outline. A *gap* is the time after one of a block's trips, and its last gap is the night. A *way*
is one choice for a gap: to drive straight to the next trip, to park at the depot, or to visit a certain charger.
"""
