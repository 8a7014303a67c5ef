import pytest

from emuo_ros.launching.processes import run_processes
from emuo_ros.launching.programs import Program, Swarm
from emuo_ros.model.params import Params


def shell(name, script, **roles):
    return Program(name, command=("sh", "-c", script), **roles)


def run(*programs, **options):
    return run_processes(Swarm(Params(), programs), **options)


@pytest.mark.parametrize(("script", "status"), [("exit 0", 0), ("exit 2", 2), ("kill -9 $$", 1)])
def test_the_run_has_the_status_of_the_program_that_ends_it(script, status):
    assert run(shell("idle", "exec sleep 100"), shell("main", script, ends_run=True)) == status


def test_an_onlookers_failure_does_not_end_the_run(tmp_path, capsys):
    said = []

    def finish_once_told():
        said.append(capsys.readouterr().err)
        if "viewer failed with status 3; the run goes on" in "".join(said):
            (tmp_path / "done").touch()

    main = shell("main", "until test -e done; do sleep 0.02; done", ends_run=True, cwd=str(tmp_path))
    assert run(shell("viewer", "exit 3"), main, on_poll=finish_once_told) == 0


def test_after_ctrl_c_the_main_program_stops_first_and_a_deaf_one_is_killed(tmp_path, capsys):
    def watcher(name, then, **roles):
        script = f"trap 'echo {name} >> order; {then}' TERM; touch {name}; while :; do sleep 0.02; done 2>/dev/null"
        return shell(name, script, cwd=str(tmp_path), **roles)

    def ctrl_c():
        if (tmp_path / "deaf").exists() and (tmp_path / "main").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(watcher("deaf", ":", stop_s=0.5), watcher("main", "exit", ends_run=True), on_poll=ctrl_c)
    assert (tmp_path / "order").read_text().split()[0] == "main"
    assert "deaf did not stop, and was killed" in capsys.readouterr().err
