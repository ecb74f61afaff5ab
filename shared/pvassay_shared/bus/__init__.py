"""Jobs in the database in; stages run, each once, whatever fails on the way.

Start with `pipelines`, then `stage` and `leases`. A `worker` takes its messages from the
`broker`, and runs the `sweep` for those that were lost. `turns` finds the job that kills its
whole worker.
"""
