import os

import pytest

from app import cli
from app.runtime.cpu_quota import usable_cpus
from app.runtime.settings import Settings

V1 = "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_"


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 64),
        ({"sys/fs/cgroup/cpu.max": "max 100000\n"}, 64),
        ({"sys/fs/cgroup/cpu.max": "300000 100000\n"}, 3),
        ({"sys/fs/cgroup/cpu.max": "150000 100000\n"}, 2),
        ({"sys/fs/cgroup/cpu.max": "10000 100000\n"}, 1),
        ({"sys/fs/cgroup/cpu.max": "9900000 100000\n"}, 64),
        ({V1 + "quota_us": "400000\n", V1 + "period_us": "100000\n"}, 4),
        ({V1 + "quota_us": "-1\n", V1 + "period_us": "100000\n"}, 64),
        (
            {
                "proc/self/cgroup": "0::/pods/one\n",
                "sys/fs/cgroup/pods/cpu.max": "200000 100000\n",
                "sys/fs/cgroup/pods/one/cpu.max": "max 100000\n",
            },
            2,
        ),
    ],
)
def test_workers_follow_the_cpu_quota(tmp_path, monkeypatch, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for path, text in files.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    assert usable_cpus(tmp_path) == expected


def test_a_flag_overrides_its_variable_and_empty_means_unset(monkeypatch):
    for name, value in {"PORT": "9000", "HOST": "127.0.0.2", "API_KEYS": "", "WORKERS": ""}.items():
        monkeypatch.setenv(f"TWONAME_{name}", value)
    settings = Settings(port="9001")
    assert (settings.port, settings.host, settings.api_keys, settings.workers) == (9001, "127.0.0.2", (), usable_cpus())


@pytest.mark.parametrize(
    ("variables", "flags", "says"),
    [
        ({"TWONAME_WORKERS": "0"}, [], "TWONAME_WORKERS: Input should be greater than or equal to 1"),
        ({"TWONAME_TIME_LIMIT_SECONDS": "soon"}, [], "TWONAME_TIME_LIMIT_SECONDS: Input should be a valid number"),
        ({"TWONAME_API_KEYS": " , "}, [], "TWONAME_API_KEYS: must be keys separated by commas"),
        ({"TWONAME_API_KEYS": '["secret"]'}, [], "TWONAME_API_KEYS: must be keys separated by commas"),
        ({}, ["--port", "70000"], "--port: Input should be less than or equal to 65535"),
    ],
)
def test_a_bad_setting_stops_start_up_with_its_name(monkeypatch, capsys, variables, flags, says):
    monkeypatch.setattr(os, "environ", variables)
    with pytest.raises(SystemExit) as caught:
        cli.main(["serve", *flags])
    message = capsys.readouterr().err
    assert caught.value.code == 2 and says in message and "secret" not in message
