"""Certificates, accounts, and Mosquitto as deploy/ configures it."""

import getpass
import subprocess
from pathlib import Path

import trustme

from monitor.access import accounts
from tests.support.processes import Mosquitto, find_program

DEPLOY = Path(__file__).parents[2] / "deploy"
PASSWORD = "correct horse 9"
BROKER_PASSWORD = "broker-Secret-77"


def write_certificates(folder):
    """The authority's certificate, and a certificate and key for 127.0.0.1."""
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    paths = [folder / name for name in ("ca.pem", "broker.pem", "broker.key")]
    for pem, path in zip(
        (authority.cert_pem, issued.cert_chain_pems[0], issued.private_key_pem), paths, strict=True
    ):
        pem.write_to_path(path)
    return paths


def write_accounts(path):
    """A person named after each role, and a program for each. Returns the programs' tokens by role."""
    file, tokens, hashed = accounts.Accounts(), {}, accounts.hash_of_password(PASSWORD)
    for role in ("viewer", "planner", "operator"):
        tokens[role] = accounts.new_token()
        file.accounts[role] = accounts.Account(roles=[role], password_hash=hashed)
        file.accounts[f"{role} program"] = accounts.Account(
            roles=[role], token_hash=accounts.hash_of_token(tokens[role])
        )
    accounts.write_accounts(path, file)
    return tokens


def deployed_mosquitto(folder):
    broker, (authority, *_) = Mosquitto(folder), write_certificates(folder)
    (folder / "acl").write_text((DEPLOY / "acl").read_text())
    (folder / "passwords").write_text(f"gridrisk:{BROKER_PASSWORD}\nfield:{BROKER_PASSWORD}\n")
    subprocess.run([find_program("mosquitto_passwd"), "-U", folder / "passwords"], check=True)
    text = (
        (DEPLOY / "mosquitto.conf").read_text().replace("listener 8883", f"listener {broker.port} 127.0.0.1")
    )
    for place in ("/etc/mosquitto/certs", "/etc/mosquitto", "/var/lib/mosquitto"):
        text = text.replace(place, str(folder))
    broker.configuration.write_text(f"{text}user {getpass.getuser()}\n")
    broker.url = f"mqtts://gridrisk:{BROKER_PASSWORD}@127.0.0.1:{broker.port}?ca={authority}"
    return broker
