"""`ppc serve`: a plan's page on which the planner pins, firms, asks and saves."""
