"""Mosquitto's files for a network whose stations join by a code.

A certificate only gets a client through the handshake. What it may then do is a role in the
dynamic-security plugin, which the aggregator gives and takes while the broker runs.
"""

import json
import os
import pwd
import shutil
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from aggregator.store.authority import Authority
from noisecore.errors import InputError
from noisecore.files import PUBLIC, write_whole
from noisewatch.setup.shipped import shipped

_PLUGIN = "mosquitto_dynamic_security.so"
_LIBRARY_FOLDERS = ("/usr/lib", "/usr/lib64", "/usr/local/lib")


def write_broker(
    folder: Path,
    authority: Authority,
    *,
    port: int,
    certificate_file: Path,
    key_file: Path,
    user: str | None = None,
    password_port: int | None = None,
    password_file: Path | None = None,
    keep_edits: bool = False,
    is_local: bool = False,
) -> dict[str, str | int]:
    """Write `folder`/mosquitto.conf, and return the aggregator's `[mqtt]` table.

    The server's certificate must be the authority's, and name 127.0.0.1 too. `user` is the one
    that the broker runs as, by default this one; it must be able to read that certificate's key,
    and is given `folder`/broker. With `is_local` it serves this machine alone. With
    `password_port`, the users of `password_file` (by default `folder`/broker/passwords) get a
    listener too. Run again, it keeps who is admitted.
    """
    folder, plugin = folder.absolute(), find_plugin()
    state = folder / "broker"
    state.mkdir(mode=0o700, parents=True, exist_ok=True)
    roles, acl, ca_file = state / "roles.json", state / "acl", state / "ca.crt"
    if not roles.exists():
        write_whole(roles, json.dumps(_first_roles(), indent=2))
    if not acl.exists():
        write_whole(acl, shipped("deploy/mosquitto/noisewatch.acl").read_text())
    write_whole(ca_file, authority.certificate, PUBLIC)
    tls = [f"certfile {certificate_file.absolute()}", f"keyfile {key_file.absolute()}"]
    address = " 127.0.0.1" if is_local else ""
    lines = [
        "# Written by `noisewatch setup`. No station is named here, so it never needs an edit.",
        f"user {user or pwd.getpwuid(os.geteuid()).pw_name}",
        f"pid_file {state / 'mosquitto.pid'}",
        "allow_anonymous false",
        "max_packet_size 300000",
        "max_queued_messages 10000",
        f"plugin {plugin}",
        f"plugin_opt_config_file {roles}",
        f"acl_file {acl}",
        "",
        f"listener {port}{address}",
        *tls,
        f"cafile {ca_file}",
        "require_certificate true",
        "use_identity_as_username true",
    ]
    if password_port:
        passwords = (password_file or state / "passwords").absolute()
        if not passwords.exists():
            write_whole(passwords, "")
        lines += ["", f"listener {password_port}{address}", *tls, f"password_file {passwords}"]
    if not (keep_edits and (folder / "mosquitto.conf").exists()):
        write_whole(folder / "mosquitto.conf", "\n".join(lines) + "\n", PUBLIC)
    if user:
        for path in (state, *state.iterdir()):
            shutil.chown(path, user)
    return {"host": "127.0.0.1", "port": port, **_aggregator_identity(authority)}


def find_plugin() -> Path:
    """Call it before anything is written."""
    for library in map(Path, _LIBRARY_FOLDERS):
        for found in (*library.glob(_PLUGIN), *library.glob(f"*/{_PLUGIN}")):
            return found
    raise InputError(f"Mosquitto 2 and its {_PLUGIN} are missing; apt-get install mosquitto")


def _aggregator_identity(authority: Authority) -> dict[str, str]:
    folder = authority.folder.absolute()
    certificate_file, key_file = folder / "aggregator.crt", folder / "aggregator.key"
    if not key_file.exists():
        pem = ec.generate_private_key(ec.SECP256R1()).private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        write_whole(key_file, pem)
    key = serialization.load_pem_private_key(key_file.read_bytes(), None)
    assert isinstance(key, ec.EllipticCurvePrivateKey)
    write_whole(certificate_file, authority.sign_client(key.public_key(), "aggregator"), PUBLIC)
    files = {"ca_file": folder / "ca.crt", "cert_file": certificate_file, "key_file": key_file}
    return {name: str(path) for name, path in files.items()}


def _first_roles() -> dict[str, object]:
    """What the plugin does not allow falls to the ACL file, which is for users with a password."""
    rights = ("publishClientSend", "publishClientReceive", "subscribePattern")
    acls = [
        {"acltype": right, "topic": topic, "allow": True}
        for topic in ("$CONTROL/dynamic-security/#", "#")
        for right in rights
    ]
    return {
        "defaultACLAccess": {
            "publishClientSend": False,
            "publishClientReceive": False,
            "subscribe": False,
            "unsubscribe": True,
        },
        "clients": [{"username": "aggregator", "roles": [{"rolename": "aggregator"}]}],
        "groups": [],
        "roles": [{"rolename": "aggregator", "acls": acls}],
    }
