import logging
import socket
import threading
import time
from pathlib import Path

import psutil
import pytest
import tifffile
from distributed import Client, LocalCluster

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, save_tiff


@pytest.mark.slow
def test_a_batch_outlives_a_worker_that_is_killed_in_mid_file(tmp_path):
    pixels, out, killed = noise((500, 600, 3)), tmp_path / "out", []
    names = [save_tiff(tmp_path / "in" / f"{number}.tif", pixels).name for number in range(10)]
    (tmp_path / "in" / "bad.tif").write_bytes(b"words")
    tr.correct_array(REVERSING, pixels[:1])  # so that the workers find the kernel compiled

    def kill_a_writer(workers):
        deadline = time.monotonic() + 120
        while not killed and time.monotonic() < deadline:
            for worker in workers:
                worker.suspend()
                if any(file.path.endswith(".partial") for file in worker.open_files()):
                    worker.kill()
                    killed.append(worker)
                    return
                worker.resume()
            time.sleep(0.01)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path / "dask"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        killer = threading.Thread(target=kill_a_writer, args=[workers], daemon=True)
        killer.start()
        batch = tr.correct_batch(
            REVERSING, tmp_path / "in", out, compression="zip", scheduler=cluster.scheduler_address
        )
        assert killed
    assert [correction.output.name for correction in batch.corrections] == names
    assert ["bad.tif" in str(failure) for failure in batch.failures] == [True]
    assert not list(out.glob(".*.partial"))
    for name in names:
        assert_reversed(tifffile.imread(out / name), pixels)
    again = tr.correct_batch(REVERSING, tmp_path / "in", out, compression="zip")
    assert all(correction.skipped for correction in again.corrections)


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("targetread.workflow.batch.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held but not listening, so nothing else can be there
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(tr.InputError, match="no Dask scheduler answers"):
            tr.correct_batch(REVERSING, save_tiff(tmp_path / "a.tif", noise()), tmp_path / "out", scheduler=address)


@pytest.fixture
def empty_cluster(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path / "dask"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, protocol="tcp://", **options) as cluster:
        yield cluster


def correct_on(cluster, tmp_path, monkeypatch, when_waiting):
    """Calls `when_waiting` once the batch has said that there is no worker."""
    threads = []

    def said(message, *_):
        assert "no workers" in message
        threads.append(threading.Timer(0.2, when_waiting))
        threads[-1].start()

    monkeypatch.setattr(logging.getLogger("targetread.workflow.batch.cluster"), "info", said)
    source = save_tiff(tmp_path / "a.tif", noise())
    try:
        return tr.correct_batch(REVERSING, source, tmp_path / "out", scheduler=cluster.scheduler_address)
    finally:
        threads[0].join()


def test_a_worker_with_another_release_is_refused_even_if_it_joins_late(empty_cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("distributed.worker.Worker.versions", lambda *_, **__: {"packages": {"targetread": "0.0.7"}})
    with pytest.raises(tr.InputError, match=r"its worker .* has targetread 0\.0\.7"):
        correct_on(empty_cluster, tmp_path, monkeypatch, lambda: empty_cluster.scale(1))
    assert not (tmp_path / "out" / "a.tif").exists()


def test_a_lost_scheduler_is_one_plain_error(empty_cluster, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    with pytest.raises(tr.InputError, match="the scheduler was lost"):
        correct_on(empty_cluster, tmp_path, monkeypatch, empty_cluster.close)
    assert not caplog.records


@pytest.mark.parametrize(("looks_missed", "made"), [(1, True), (10**6, False)])
def test_a_share_may_be_slow_to_show_a_file_but_must_show_it(empty_cluster, tmp_path, monkeypatch, looks_missed, made):
    exists, looks = Path.exists, []

    def on_a_slow_share(path, **options):
        if path.suffix == ".partial" and threading.current_thread() is threading.main_thread():
            looks.append(path)
            return len(looks) > looks_missed
        return exists(path, **options)

    monkeypatch.setattr(Path, "exists", on_a_slow_share)
    monkeypatch.setattr("targetread.workflow.batch.cluster.SHOW_SECONDS", 60 if made else 0.1)
    batch = correct_on(empty_cluster, tmp_path, monkeypatch, lambda: empty_cluster.scale(1))
    assert (len(batch.corrections), len(batch.failures)) == (made, not made)
    assert len(looks) > 1
