"""A family's values over time, by test cell: the plots, and the rule that marks a drift."""
