"""Times the charges of chosen blocks: where each bus charges, when it holds a plug, and the power that flows."""
