"""The compiled part of the schedule's search. It works on arrays, and allocates none.

A plan is a *sequence*: all operations and lines in one order, each operation with its machine and
quantity. `decoding` turns a sequence into earliest times, `timing` finds its overtime, and
`margins` its planned times and its cost.
 `dispatching` builds sequences, and `annealing` improves them. Ticks and days count from 0,
on the morning of the plan's first day.
"""
