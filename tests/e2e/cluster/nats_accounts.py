"""Keys, tokens and certificates for a NATS server that wants a login and TLS."""

import base64
import binascii
import json
import subprocess
import time

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import (
    Encoding, NoEncryption, PrivateFormat, PublicFormat,
)

# An NKey's first letter says what it is.
ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
UNLIMITED = {"subs": -1, "data": -1, "payload": -1}


def nkey(raw):
    checked = raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")
    return base64.b32encode(checked).decode().rstrip("=")


def url_base64(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class Party:
    """An operator, an account or a user."""

    def __init__(self, kind):
        self.kind, self.key = kind, Ed25519PrivateKey.generate()
        letter = ALPHABET.index(kind[0].upper())
        public = self.key.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw)
        secret = self.key.private_bytes(Encoding.Raw, PrivateFormat.Raw, NoEncryption())
        self.name = nkey(bytes([letter << 3]) + public)
        self.seed = nkey((ALPHABET.index("S") << 11 | letter << 6).to_bytes(2, "big") + secret)

    def token_for(self, subject, **terms):
        claims = {"iat": int(time.time()), "iss": self.name, "sub": subject.name,
                  "nats": {"type": subject.kind, "version": 2, **terms}}
        parts = ({"typ": "JWT", "alg": "ed25519-nkey"}, claims)
        signed = ".".join(url_base64(json.dumps(part).encode()) for part in parts)
        return f"{signed}.{url_base64(self.key.sign(signed.encode()))}"


def login_settings(account):
    """Lines of a server's configuration, under which only the account's users may connect."""
    operator, system = Party("operator"), Party("account")
    limits = UNLIMITED | {"conn": -1, "wildcards": True}
    storage = dict.fromkeys(("mem_storage", "disk_storage", "streams", "consumer"), -1)
    tokens = {system.name: operator.token_for(system, limits=limits),
              account.name: operator.token_for(account, limits=limits | storage)}
    return (f"operator: {operator.token_for(operator)}\nsystem_account: {system.name}\n"
            f"resolver: MEMORY\nresolver_preload: {json.dumps(tokens)}\n")


def write_credentials(path, account):
    user = Party("user")
    blocks = {"NATS USER JWT": account.token_for(user, **UNLIMITED), "USER NKEY SEED": user.seed}
    path.write_text("".join(f"-----BEGIN {name}-----\n{text}\n------END {name}------\n\n"
                            for name, text in blocks.items()))


def make_certificate(folder, name, host="localhost"):
    """A self-signed one, which is its own authority. Returns it and a server's setting for it."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-subj", f"/CN={name}", "-addext", f"subjectAltName=DNS:{host}",
         "-out", certificate, "-keyout", key],
        check=True, capture_output=True,
    )
    return certificate, f'tls {{ cert_file: "{certificate}", key_file: "{key}" }}\n'
