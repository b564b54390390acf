"""Tuning: the planning parameters at which a plant meets a service at the least cost.

`space` says what may change, and `moves` how. `buffers` answers the causes of lateness with stock
or time, and `covering` tries those answers. `search` looks for savings, `pruning` makes the answer
short, and `margin` makes it hold on other seeds. All of them ask `trials` for runs, and decide by
nothing else, so `running` resumes a tuning by going through `course` again with the stored runs.
"""
