"""The deployment's files: each against its linter or schema, and all against each other and the service."""

import re
import subprocess

import pytest
import yaml

from app import __version__
from app.api.operations import OPERATIONS
from app.runtime.settings import ENV_PREFIX, Settings
from app.server import longest_request_seconds
from service_tests.deploy.gateway import COMPOSE
from service_tests.server import ROOT
from service_tests.tools import program

KUBERNETES = ROOT / "deploy/kubernetes"
KUSTOMIZATION = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())
MANIFESTS = [KUBERNETES / name for name in KUSTOMIZATION["resources"]]
OBJECTS = {each["kind"]: each for each in (yaml.safe_load(path.read_text()) for path in MANIFESTS)}
POD = OBJECTS["Deployment"]["spec"]["template"]
(CONTAINER,) = POD["spec"]["containers"]
DEFAULTS = {name: field.default for name, field in Settings.model_fields.items()}

CHECKS = {
    "dockerfile": (["hadolint"], [ROOT / "Dockerfile"], ("USER 10001:10001", "USER root")),
    "compose": (
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec"],
        [ROOT / "docker-compose.yml"],
        ("read_only:", "readonly:"),
    ),
    **{
        f"kubernetes {version}": (
            ["kubernetes-validate", "--strict", "--kubernetes-version", version],
            MANIFESTS,
            ("livenessProbe:", "livelinessProbe:"),
        )
        for version in ("1.30", "1.37")
    },
}


def run(name, *arguments):
    return subprocess.run([program(name), *arguments], capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize("check", CHECKS)
def test_the_checker_accepts_the_files_and_refuses_a_spoilt_copy(check, tmp_path):
    command, files, (right, wrong) = CHECKS[check]
    result = run(*command, *files)
    assert result.returncode == 0, result.stdout + result.stderr
    # A kind without a schema is only a warning to kubernetes-validate.
    assert "WARN" not in result.stdout + result.stderr
    spoilt = tmp_path / files[0].name
    spoilt.write_text(files[0].read_text().replace(right, wrong))
    assert run(*command, spoilt).returncode != 0


def test_only_the_gateway_publishes_a_port():
    assert [name for name, service in COMPOSE["services"].items() if "ports" in service] == ["gateway"]


def test_every_container_is_read_only_and_unprivileged():
    for service in COMPOSE["services"].values():
        assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"])
    assert COMPOSE["services"]["gateway"]["user"] == "101:101"
    assert CONTAINER["securityContext"]["readOnlyRootFilesystem"]
    user = "USER {runAsUser}:{runAsGroup}".format(**POD["spec"]["securityContext"])
    assert user in (ROOT / "Dockerfile").read_text().splitlines()


def test_every_variable_passed_to_the_service_is_a_setting():
    settings = {f"{ENV_PREFIX}{name}".upper() for name in DEFAULTS}
    for passed in (set(COMPOSE["services"]["twoname"]["environment"]), {each["name"] for each in CONTAINER["env"]}):
        assert {"TWONAME_API_KEYS"} <= passed <= settings
    assert POD["spec"]["enableServiceLinks"] is False


def test_compose_passes_on_every_setting_but_the_address():
    passed = COMPOSE["services"]["twoname"]["environment"]
    assert set(passed) == {f"{ENV_PREFIX}{name}".upper() for name in DEFAULTS.keys() - {"host", "port"}}
    assert all(value.startswith(f"${{{name}:-") for name, value in passed.items())


def test_timeouts_outlast_the_services_time_limits():
    configuration = (ROOT / "deploy/nginx/nginx.conf").read_text()
    retries, reads = (
        [int(seconds) for seconds in re.findall(rf"proxy_{name}_timeout (\d+)s;", configuration)]
        for name in ("next_upstream", "read")
    )
    limits = [2 * DEFAULTS["time_limit_seconds"], DEFAULTS["batch_time_limit_seconds"]]
    assert all(limit < retry < read for limit, retry, read in zip(limits, retries, reads, strict=True))
    graces = [int(service["stop_grace_period"].removesuffix("s")) for service in COMPOSE["services"].values()]
    drain = DEFAULTS["stop_notice_seconds"] + longest_request_seconds(Settings.model_construct())
    pause = int(CONTAINER["lifecycle"]["preStop"]["exec"]["command"][1])
    assert min(*graces, POD["spec"]["terminationGracePeriodSeconds"] - pause) > max(*reads, drain)


@pytest.mark.parametrize(
    ("path", "long"),
    [("/v1/batch", True), ("/v1/book", True), ("/v1/book/read", True), *((path, False) for path in OPERATIONS)],
)
def test_the_gateway_waits_longer_for_the_routes_with_a_batchs_time_limit(path, long):
    (pattern,) = re.findall(r"location ~ (\S+) \{[^}]*610s", (ROOT / "deploy/nginx/nginx.conf").read_text())
    assert bool(re.search(pattern, path)) == long


def test_the_manifests_refer_to_each_other():
    assert {*MANIFESTS, KUBERNETES / "kustomization.yaml"} == set(KUBERNETES.iterdir())
    assert [(image["name"], image["newTag"]) for image in KUSTOMIZATION["images"]] == [
        (CONTAINER["image"], __version__)
    ]
    labels = POD["metadata"]["labels"]
    assert OBJECTS["Service"]["spec"]["selector"] == labels
    for kind in ("Deployment", "PodDisruptionBudget"):
        assert OBJECTS[kind]["spec"]["selector"]["matchLabels"] == labels
    target = OBJECTS["HorizontalPodAutoscaler"]["spec"]["scaleTargetRef"]
    assert target["name"] == OBJECTS[target["kind"]]["metadata"]["name"]
    assert CONTAINER["ports"] == [
        {"name": OBJECTS["Service"]["spec"]["ports"][0]["targetPort"], "containerPort": DEFAULTS["port"]}
    ]


@pytest.mark.parametrize("probe", ["startupProbe", "readinessProbe", "livenessProbe"])
def test_the_service_answers_each_probe(server, probe):
    assert server.client.get(CONTAINER[probe]["httpGet"]["path"]).status_code == 200
