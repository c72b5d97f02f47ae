"""Which Redis Celery talks to, and whether it checks that it is the one."""

import shutil
import subprocess

import pytest

from benchmarks.services import eventually, free_port, service
from core.errors import InputError
from dashboard.jobs.broker import JOB, NAMESPACE, UNREACHABLE, any_worker, celery_at, look
from tests.conftest import unavailable


def test_another_programs_broker_is_not_taken_for_ours(monkeypatch):
    for name in ("CELERY_BROKER_URL", "CELERY_BROKER_WRITE_URL"):
        monkeypatch.setenv(name, "redis://127.0.0.1:1/0")
    assert celery_at("redis://127.0.0.1:2/0").connection_for_write().port == 2


@pytest.mark.parametrize("ending", ["/abc", "/0?ssl_ca_certs=ca.pem"])
def test_an_address_that_cannot_work_is_refused_in_words(ending):
    with pytest.raises(InputError, match="SURGECAST_REDIS_URL cannot be read"):
        celery_at(f"redis://127.0.0.1:1{ending}")


def test_nothing_is_sent_to_a_redis_whose_certificate_is_not_trusted(tmp_path):
    if not shutil.which("redis-server"):
        unavailable("redis-server is not installed")
    key, certificate, port = str(tmp_path / "key.pem"), str(tmp_path / "certificate.pem"), free_port()
    made = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate]
    subprocess.run(
        [*made, "-subj", "/CN=redis", "-addext", "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True
    )
    tls = ["--tls-port", str(port), "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with service(
        ["redis-server", "--bind", "127.0.0.1", "--port", "0", "--save", "", "--requirepass", "secret", *tls]
    ) as server:
        eventually(lambda: "Ready to accept" in server.log)
        address = f"rediss://:secret@127.0.0.1:{port}"
        doubting, trusting = celery_at(f"{address}/0"), celery_at(f"{address}/1?ssl_ca_certs={certificate}")
        with pytest.raises(UNREACHABLE, match="certificate verify failed"):
            doubting.send_task(JOB)
        with pytest.raises(UNREACHABLE, match="certificate verify failed"):
            look(doubting, "key")
        trusting.send_task(JOB)
        assert trusting.backend.client.llen(NAMESPACE) == 1
        in_celerys_words = celery_at(f"{address}/1?ssl_ca_certs={certificate}&ssl_cert_reqs=CERT_REQUIRED")
        assert not any_worker(in_celerys_words)
        in_celerys_words.send_task(JOB)
        assert trusting.backend.client.llen(NAMESPACE) == 2
