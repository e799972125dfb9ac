"""With no container engine at hand, only what the files say of each other is checked."""

import re
import tomllib

import yaml

from wearcast.config import load_config


def test_the_image_is_built_from_all_that_the_package_needs(deploy):
    recipe = (deploy / "container" / "Containerfile").read_text()
    copied = {
        name for line in re.findall(r"^COPY (?!--)(.*) \S+$", recipe, re.M) for name in line.split()
    }
    project = tomllib.loads((deploy.parent / "pyproject.toml").read_text())
    needed = {*project["tool"]["setuptools"]["package-dir"].values(), project["project"]["readme"]}
    assert copied == {"pyproject.toml", *needed}
    extras = re.search(r"'\.\[(.*)\]'", recipe)[1].split(",")
    assert set(extras) <= set(project["project"]["optional-dependencies"])


def test_the_compose_file_gives_its_config_all_that_it_needs(deploy, monkeypatch):
    folder = deploy / "container"
    services = yaml.safe_load((folder / "compose.yaml").read_text())["services"]
    for name in services["wearcast"]["environment"]:
        monkeypatch.setenv(name, "0123456789abcdef0123456789abcdef")
    config = load_config(folder / "wearcast.toml")
    assert config.mqtt.url == "mqtt://mosquitto:1883" and "mosquitto" in services
    assert services["wearcast"]["ports"][0].endswith(f":{config.http.address[1]}")
    mounts = [volume for service in services.values() for volume in service["volumes"]]
    assert all((folder / m.partition(":")[0]).exists() for m in mounts if m.startswith("."))


def test_mosquitto_gets_its_files_with_their_group(deploy):
    """Newer versions warn of a password or ACL file in another group, and mean to refuse it."""
    for path in ("deploy/container/compose.yaml", "docs/guides/operations.md"):
        owners = re.findall(r"chown (mosquitto\S*)", (deploy.parent / path).read_text())
        assert set(owners) == {"mosquitto:mosquitto"}, path
