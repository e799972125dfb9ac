from types import SimpleNamespace

import pytest
import trustme

from support.broker import Mosquitto, write_passwords
from support.waiting import free_port


@pytest.fixture
def guarded(tmp_path):
    """A broker with a door of each kind. Its files are beside the site's config."""
    authority, stranger = trustme.CA(), trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    stranger.cert_pem.write_to_path(tmp_path / "other-ca.pem")
    for name, certificate in {
        "broker": authority.issue_cert("127.0.0.1"),
        "elsewhere": authority.issue_cert("broker.example.com"),
        "client": authority.issue_cert("wearcast.example.com", common_name="wearcast"),
        "impostor": stranger.issue_cert("wearcast.example.com", common_name="wearcast"),
    }.items():
        certificate.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        certificate.private_key_pem.write_to_path(tmp_path / f"{name}.key")

    def tls(name):
        return f"certfile {tmp_path}/{name}.pem\nkeyfile {tmp_path}/{name}.key"

    password = "s3cret/of@the#broker"
    mutual = f"cafile {tmp_path}/ca.pem\nrequire_certificate true\nuse_identity_as_username true"
    doors = {
        "certificate": ("mqtts", f"{tls('broker')}\n{mutual}"),
        "misnamed": ("mqtts", tls("elsewhere")),
        "password": ("mqtt", ""),
        "ws": ("ws", "protocol websockets\nsocket_domain ipv4"),
        "wss": ("wss", f"protocol websockets\nsocket_domain ipv4\n{tls('broker')}"),
    }
    passwords = write_passwords(tmp_path / "passwords", wearcast=password)
    urls, settings = {}, [f"password_file {passwords}"]
    for name, (scheme, lines) in doors.items():
        port = free_port()
        urls[name] = f"{scheme}://127.0.0.1:{port}"
        settings += [f"listener {port} 127.0.0.1", lines]
    with Mosquitto(tmp_path / "broker", "\n".join(settings)) as broker:
        yield SimpleNamespace(
            urls=urls,
            password=password,
            client=lambda *topics: broker.client(*topics, login=("wearcast", password)),
        )
