"""One running worker: a queue's messages in, its stages run, and its health told.

Start with `processes`. The `keeper` is the one beside Celery's, and answers the `probes`.
"""
