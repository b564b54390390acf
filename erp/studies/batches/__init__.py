"""The one way to run many runs, for studies, risks and tunings alike.

`tasks` says what a run is and does it. `workers` does a batch of them, in this process or, through
`distribution`, on a Dask `cluster`. `own_rules` carries a user's functions there.
"""
