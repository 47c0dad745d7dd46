"""Health and timing for Prometheus, on loopback. A scrape reads a copy, and never touches the relay."""

from collections.abc import Iterator
from typing import Any, Self

from hil import InputError
from hil._errors import missing_extra
from hil._links.address import LOOPBACK
from ied._live.health import Health

RANKS = {"0.5": "p50_ns", "0.99": "p99_ns", "0.999": "p999_ns", "1": "max_ns"}


class Metrics:
    def __init__(self, port: int) -> None:
        try:
            import prometheus_client
        except ImportError:
            raise missing_extra("--metrics", "metrics", "prometheus-client") from None
        self._health = Health({}, {}, {}, 0, None)
        registry = prometheus_client.CollectorRegistry()
        registry.register(self)
        prometheus_client.ProcessCollector(registry=registry)
        try:
            self._server, _ = prometheus_client.start_http_server(port, LOOPBACK, registry)
        except OSError as error:
            raise InputError(f"--metrics {port}: cannot be listened on: {error.strerror}") from None
        self.url = f"http://{LOOPBACK}:{self._server.server_port}/metrics"

    def watch(self, health: Health) -> None:
        self._health = health

    def collect(self) -> Iterator[Any]:
        from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

        def labelled(name: str, text: str, label: str, values: dict[str, Any]) -> GaugeMetricFamily:
            family = GaugeMetricFamily(f"ied_{name}", text, labels=[label])
            for key, value in values.items():
                family.add_metric([key], value)
            return family

        counts, bits, links, rate_hz, timing, _ = self._health
        for name, count in counts.items():
            yield CounterMetricFamily(f"ied_{name}", f"The count {name} of ied run", count)
        yield labelled("bit", "1 while the bit is on", "name", bits)
        yield labelled("link_up", "1 while the link is up", "link", links)
        yield GaugeMetricFamily("ied_rate_hertz", "Samples per second, or 0 with no feed", rate_hz)
        if timing and timing["samples"]:
            yield GaugeMetricFamily("ied_budget_seconds", "What one sample may take", timing["budget_ns"] / 1e9)
            yield GaugeMetricFamily("ied_sample_mean_seconds", "The engine's time per sample", timing["mean_ns"] / 1e9)
            ranks = {rank: timing[key] / 1e9 for rank, key in RANKS.items()}
            yield labelled("sample_seconds", "The engine's time per sample, since the feed began", "rank", ranks)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._server.shutdown()
        self._server.server_close()
