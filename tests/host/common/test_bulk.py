import json
import socket
import sys

import ambeat
import pytest
from ambeat.common.bulk import each
from ambeat.tools.main import main

INPUTS = ["long.amb", "absent.amb", "short.amb"]


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Left to its defaults, Dask finds its own address by opening a socket to a public one."""
    connect = socket.socket.connect

    def checked(self, address):
        assert address[0] == "127.0.0.1"
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", checked)


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, seconds in (("long.amb", 60), ("short.amb", 5)):
        ambeat.compress(ambeat.generate(seconds=seconds, fs=250)[0], name, 250)
    return INPUTS


def analyzed(capsys, *words):
    status = main(["analyze", "--json", *map(str, words)])
    out, err = capsys.readouterr()
    return status, [json.loads(line) for line in out.splitlines()], err


def test_jobs_change_nothing_in_the_output(inputs, tmp_path, capsys):
    paths = [str(tmp_path / name) for name in inputs]
    status, results, complaints = alone = analyzed(capsys, *paths)
    assert (status, [result["input"] for result in results]) == (1, paths[::2])
    assert complaints.count("\n") == 1
    assert analyzed(capsys, *paths, "--jobs", 2) == alone
    assert "--jobs" in analyzed(capsys, *paths, "--jobs", 0)[2]


def test_the_workers_warnings_come_home_in_order():
    def work(word):
        import warnings

        warnings.warn(word, stacklevel=1)
        return word.upper()

    with pytest.warns(UserWarning) as caught:
        assert list(each(work, "abc", jobs=2)) == ["A", "B", "C"]
    assert [str(warning.message) for warning in caught] == ["a", "b", "c"]


def test_a_dask_cluster_gives_the_same_results(inputs, capsys):
    distributed = pytest.importorskip("distributed")
    alone = analyzed(capsys, *inputs)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, scheduler_kwargs={"dashboard": False},
        worker_dashboard_address="127.0.0.1:0", **local,
    ) as cluster:  # fmt: skip
        words = *inputs, "--dask", cluster.scheduler_address
        assert "has no workers" in analyzed(capsys, *words)[2]
        cluster.scale(1)
        cluster.wait_for_workers(1)
        status, results, complaints = analyzed(capsys, *words)
        (worker,) = cluster.workers.values()
        assert worker.state.executed_count >= len(inputs)
    assert (status, results) == alone[:2]
    assert "absent.amb: no such file" in complaints


def test_a_scheduler_that_does_not_answer_gets_one_line(inputs, capsys):
    dask = pytest.importorskip("dask")
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, results, complaints = analyzed(capsys, *inputs, "--dask", address)
    assert (status, results, complaints.count("\n")) == (1, [], 1)
    assert "no Dask scheduler" in complaints


def test_without_dask_the_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "ambeat[dask]" in analyzed(capsys, "a.amb", "--dask", "unused")[2]


@pytest.mark.parametrize(("count", "label"), [(1, "Analysing"), (3, "Recording 3 of 3")])
def test_a_terminal_gets_progress_on_standard_error_only(inputs, monkeypatch, capsys, count, label):
    quiet = analyzed(capsys, *inputs[:count])
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    status, results, shown = analyzed(capsys, *inputs[:count])
    assert (status, results) == quiet[:2]
    assert label in shown
    assert label not in quiet[2]
