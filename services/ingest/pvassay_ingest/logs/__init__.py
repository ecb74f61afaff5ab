"""A plant and its logs in; its readings out, a few months at a time.

Start with `spool`, then `log_reader`. For each table, `table_reader` finds the `channels` and reads
them in `lanes`, each into a sorted `track`; `spill_to_disk` bounds their memory. The whole `log`
then goes through the `checks`. `review` finds what an earlier release misread.
"""
