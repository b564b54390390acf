"""A risk: a study of one point with many seeds, which gives each order its odds.

A worker keeps a `sample` of each run, `tally` turns the samples into odds, `stored_risk` reads
them, and `verdict` puts them into words.
"""
