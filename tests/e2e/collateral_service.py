"""A mock of Intel's collateral service, on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

# In the order of a bundle.
PARTS = (
    "tcb_info.json", "tcb_info_issuer_chain.pem", "qe_identity.json",
    "qe_identity_issuer_chain.pem", "pck_crl.der", "root_ca_crl.der",
)


class CollateralService(BaseHTTPRequestHandler):
    """Each request first uses up one of `delays` and of `failures`, if any are left."""

    def do_GET(self):
        server = self.server
        server.requests += 1
        if server.delays and server.closing.wait(server.delays.pop(0)):
            return
        body, headers = server.routes.get(self.path, (b"", None))
        status = 404 if headers is None else 200
        if server.failures:
            (status, headers), body = server.failures.pop(0), b"try again"
        self.send_response(status)
        for name, value in {**(headers or {}), "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def read_parts(folder):
    return [(folder / name).read_bytes() for name in PARTS]


def routes_of(parts, fmspc, tee="sgx", authority="platform", prefix=""):
    tcb_info, tcb_chain, qe_identity, qe_chain, pck_crl, root_crl = parts
    own, sgx = f"/{tee}/certification/v4/", "/sgx/certification/v4/"
    return {
        f"{own}tcb?fmspc={fmspc}": (tcb_info, {f"{prefix}TCB-Info-Issuer-Chain": quote(tcb_chain)}),
        f"{own}qe/identity": (qe_identity, {"sgx-enclave-identity-issuer-chain": quote(qe_chain)}),
        f"{sgx}pckcrl?ca={authority}&encoding=der": (pck_crl, {}),
        f"{sgx}rootcacrl": (root_crl.hex().encode(), {}),
    }


def serve_collateral(monkeypatch):
    """The body of a fixture."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), CollateralService) as server:
        server.requests, server.routes, server.delays, server.failures = 0, {}, [], []
        server.closing = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.closing.set()
        server.shutdown()
