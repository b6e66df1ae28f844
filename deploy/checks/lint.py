"""Checks the Dockerfiles, the manifests, Envoy's configuration, Compose and the monitoring."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import yaml

from . import envoy
from .support import DEPLOY, TOOLS, require, run_check

OLDEST_KUBERNETES = "1.30"  # The first in which a pod may `sleep` before it stops.


def run_tool(name: str, *arguments: str | Path) -> str:
    command = [TOOLS / name, *arguments]
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    require(result.returncode == 0, f"{name}:\n{result.stdout}")
    return result.stdout


def manifests_of(directory: Path) -> list[Path]:
    """The resources and patches that a kustomization names. Each patch is valid by itself."""
    settings = yaml.safe_load((directory / "kustomization.yaml").read_bytes())
    names = settings.get("resources", []) + [patch["path"] for patch in settings.get("patches", [])]
    files = [name for each in settings.get("configMapGenerator", []) for name in each["files"]]
    unused = {path.name for path in directory.glob("*.yaml")} - {*names, *files}
    require(unused == {"kustomization.yaml"}, f"{directory}: not all of {sorted(unused)} is used")
    for name in names + files:
        require((directory / name).exists(), f"{directory}: there is no {name}")
    paths = [directory / name for name in names]
    return [file for path in paths for file in (manifests_of(path) if path.is_dir() else [path])]


def check_kubernetes(scratch: Path) -> None:
    overlays = [file.parent for file in sorted(DEPLOY.glob("kubernetes/*/kustomization.yaml"))]
    manifests = {file.resolve() for overlay in overlays for file in manifests_of(overlay)}
    if shutil.which("kubectl"):
        for overlay in overlays:
            rendered = scratch / f"{overlay.name}.yaml"
            rendered.write_bytes(subprocess.check_output(["kubectl", "kustomize", overlay]))
            manifests.add(rendered)
    else:
        print("deploy: rendering with kustomize is skipped, since there is no kubectl")
    flags = ("--strict", "--quiet", "-k", OLDEST_KUBERNETES)
    warnings = run_tool("kubernetes-validate", *flags, *sorted(manifests))
    require(not warnings, warnings)  # A misspelt kind is only a warning.
    yaml.safe_load((DEPLOY / "kubernetes/prometheus-adapter-values.yaml").read_bytes())


def check_compose(scratch: Path) -> None:
    """The schema, and then the names that it cannot follow."""
    file = DEPLOY / "compose.yaml"
    if (TOOLS / "check-jsonschema").exists():
        run_tool("check-jsonschema", "--builtin-schema", "vendor.compose-spec", file)
    else:
        print("deploy: Compose's schema is skipped, since there is no check-jsonschema")
    project = yaml.safe_load(file.read_bytes())
    for name, secret in project["secrets"].items():
        require((scratch / secret["file"]).exists(), f"{file}: make-secrets makes no {name}")
    for name, service in project["services"].items():
        paths = [DEPLOY / volume.split(":")[0] for volume in service.get("volumes", [])]
        if build := service.get("build"):
            paths.append(DEPLOY / build["context"] / build["dockerfile"])
        missing = [path for path in paths if not path.exists()]
        missing += {secret["source"] for secret in service["secrets"]} - project["secrets"].keys()
        missing += set(service.get("depends_on", [])) - project["services"].keys()
        require(not missing, f"{file}: {name} names what is not there: {missing}")


def check_monitoring(scratch: Path) -> None:
    """The alerts and their tests, and the dashboard's queries, which promtool reads as rules."""
    folder = DEPLOY / "monitoring"
    panels = json.loads((folder / "dashboard.json").read_bytes())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]
    rules = [
        {"record": f"query_{number}", "expr": query.replace("$__rate_interval", "1m")}
        for number, query in enumerate(queries)
    ]
    as_rules = scratch / "dashboard.yaml"
    as_rules.write_text(yaml.safe_dump({"groups": [{"name": "dashboard", "rules": rules}]}))
    run_tool("promtool", "check", "rules", "--lint-fatal", folder / "alerts.yaml", as_rules)
    run_tool("promtool", "test", "rules", folder / "alerts_test.yaml")


def main() -> None:
    print("deploy: Dockerfiles, Kubernetes, Envoy, Compose and monitoring")
    run_tool("hadolint", *sorted(DEPLOY.glob("docker/*.Dockerfile")))
    with tempfile.TemporaryDirectory() as directory:
        scratch = Path(directory)
        check_kubernetes(scratch)
        settings = envoy.configuration(envoy.make_secrets(scratch))
        run_tool("envoy", "--mode", "validate", "--config-yaml", settings)
        check_compose(scratch)
        check_monitoring(scratch)


if __name__ == "__main__":
    run_check(main)
