"""Prometheus metrics. Labels come from fixed sets, never from a caller's text."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Info, ProcessCollector

from app import __version__
from app.runtime.pool import Pool

_LATENCY_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120, 600)


class Metrics:
    def __init__(self, pool: Pool) -> None:
        self.registry = registry = CollectorRegistry()
        self._requests = Counter("twoname_requests", "Requests answered.", ["route", "status"], registry=registry)
        self._latency = Histogram(
            "twoname_request_duration_seconds",
            "Time to answer.",
            ["route"],
            buckets=_LATENCY_BUCKETS,
            registry=registry,
        )
        restarts = Counter("twoname_worker_restarts", "Workers that died or were killed.", registry=registry)
        pool.on_restart = restarts.inc
        Gauge("twoname_queue_depth", "Tasks waiting for a worker.", registry=registry).set_function(
            lambda: pool.waiting
        )
        Gauge("twoname_workers", "Workers that are warm.", registry=registry).set_function(lambda: pool.warm)
        Info("twoname_engine", "The engine's version.", registry=registry).info({"version": __version__})
        ProcessCollector(registry=registry)

    def observe(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._latency.labels(route).observe(seconds)
