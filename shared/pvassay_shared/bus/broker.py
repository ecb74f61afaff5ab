"""The Celery app, and sending to it. The broker only hurries jobs along, and may lose anything."""

import queue
import ssl
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import structlog
from celery import Celery
from kombu.exceptions import KombuError
from redis import Redis, RedisError

from pvassay_shared.schemas.job import Service
from pvassay_shared.settings import Settings
from pvassay_shared.store import UnavailableError

_PATIENCE_S = 2
_BACKLOG = 10_000

log = structlog.get_logger()


def celery_app(settings: Settings) -> Celery:
    url = settings.broker_url.get_secret_value()
    app = Celery("pvassay", broker=url, set_as_current=False, fixups=[])
    app.conf.update(
        accept_content=["json"],
        task_ignore_result=True,
        # A message is acknowledged as its task starts. The database brings back what is lost,
        # which Celery would do an hour late, or twice.
        task_acks_late=False,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        task_time_limit=settings.stage_timeout_s,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_connection_timeout=_PATIENCE_S,
        broker_channel_error_retry=True,
        broker_transport_options={
            "socket_timeout": _PATIENCE_S,
            "socket_connect_timeout": _PATIENCE_S,
            "health_check_interval": 10,
            # With it, an acknowledgement that fails never frees its place, and the worker stalls.
            "ack_emulation": False,
        },
        worker_prefetch_multiplier=1,
        worker_lost_wait=1,
        worker_max_memory_per_child=500_000,  # kB: a process that a large file swelled is replaced
        worker_proc_alive_timeout=60,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    if url.startswith("rediss://") and "ssl_cert_reqs" not in url:  # kombu would trust anyone
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app


class Broker:
    """One process's line to the broker. No call waits on it for more than a few seconds."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._waiting: queue.Queue[tuple[str, str] | None] = queue.Queue(_BACKLOG)
        self._closed = False
        self._sender = threading.Thread(target=self._keep_sending, name="sender", daemon=True)
        self._sender.start()

    def send(self, task: str, job_id: str) -> None:
        """Send a task in the background. If that fails, the sweep will send it."""
        with suppress(queue.Full):
            self._waiting.put_nowait((task, job_id))

    def close(self) -> None:
        """Give what is still to be sent a moment to leave."""
        with suppress(queue.Full):
            self._waiting.put_nowait(None)
        self._sender.join(_PATIENCE_S)
        self._closed = True
        self._redis.close()

    def depths(self, services: Iterable[Service]) -> dict[Service, int]:
        """Count the messages in these services' queues."""
        try:
            return {service: int(self._redis.llen(service.value)) for service in services}
        except (RedisError, OSError) as error:
            raise UnavailableError("The broker is not available.") from error

    def check(self) -> None:
        self.depths([Service.INGEST])

    @cached_property
    def _redis(self) -> Redis:
        url = self._settings.broker_url.get_secret_value().replace("redis+socket://", "unix://", 1)
        return Redis.from_url(url, socket_timeout=_PATIENCE_S, socket_connect_timeout=_PATIENCE_S)

    def _keep_sending(self) -> None:
        with celery_app(self._settings) as app:
            while not self._closed and (message := self._waiting.get()):
                task, job_id = message
                try:
                    app.send_task(task, [job_id], queue=Service.of(task).value, ignore_result=True)
                except (KombuError, RedisError, OSError) as error:
                    log.warning("task left for the sweep", job_id=job_id, cause=str(error))
