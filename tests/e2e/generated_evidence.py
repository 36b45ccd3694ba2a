"""Twins of the attestation samples from real hardware: the same layouts and verdicts, under a root
that makes them simulated. They share no code with the enclave's simulator."""

import hashlib
import json
import random
import struct
from datetime import datetime
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

# The PCK's issuer, and the status of the highest level that the platform reaches.
CASES = {
    "sgx-v3-processor": ("Processor", "ConfigurationAndSWHardeningNeeded"),
    "sgx-v3-debug": ("Processor", "ConfigurationAndSWHardeningNeeded"),
    "sgx-v3-platform": ("Platform", "SWHardeningNeeded"),
    "tdx-v4-uptodate": ("Platform", "UpToDate"),
    "tdx-v4-outofdate": ("Platform", "OutOfDate"),
    "tdx-v4-no-tcb-level": ("Platform", None),
    "tdx-v5-no-tcb-level": ("Platform", None),
    "tdx-v5-service-td": ("Platform", "OutOfDate"),
    "tdx-v4-azure-vtpm": ("Platform", "UpToDate"),
}
SGX_INIT_AND_64_BIT, SEPT_VE_DISABLE = 5, 1 << 28
ISSUED, EXPIRES = datetime(2025, 6, 19, 10, 56, 11), datetime(2025, 7, 19, 10, 1, 18)
EVALUATION, SVN, QE_SVN = 17, 5, 8
FMSPC = "009067110000"
INTEL_VENDOR = bytes.fromhex("939a7233f79c4ca9940a0db3957f0607")
PCK_EXTENSION, PCK_EXTENSION_DER = "1.2.840.113741.1.13.1", bytes.fromhex("2a864886f84d010d01")
BODY_TYPES = {384: 1, 584: 2, 648: 3, 885: 4}
INTEGER, OCTETS, OID, SEQUENCE = 2, 4, 6, 0x30


class Signer:
    def __init__(self, name, issuer=None, extension=None):
        self.key = ec.generate_private_key(ec.SECP256R1())
        common_name = f"TimeClave Simulated SGX {name}"
        self.name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
        self.chain, issuer = issuer.chain if issuer else b"", issuer or self
        is_ca = name.endswith("CA")
        usage = x509.KeyUsage(not is_ca, False, False, False, False, is_ca, is_ca, False, False)
        draft = (
            x509.CertificateBuilder(issuer.name, self.name, self.key.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(datetime(2020, 1, 1))
            .not_valid_after(datetime(2032, 1, 1))
            .add_extension(x509.BasicConstraints(is_ca, None), True)
            .add_extension(usage, True)
            .add_extension(x509.SubjectKeyIdentifier.from_public_key(self.key.public_key()), False)
            .add_extension(issuer.key_identifier(), False)
        )
        if extension:
            draft = draft.add_extension(extension, False)
        self.certificate = draft.sign(issuer.key, SHA256())
        self.chain = self.certificate.public_bytes(Encoding.PEM) + self.chain

    def key_identifier(self):
        return x509.AuthorityKeyIdentifier.from_issuer_public_key(self.key.public_key())

    def sign(self, data):
        pair = decode_dss_signature(self.key.sign(data, ec.ECDSA(SHA256())))
        return b"".join(number.to_bytes(32, "big") for number in pair)

    def revocation_list(self, issued, revoked=None):
        draft = x509.CertificateRevocationListBuilder(self.name, issued, EXPIRES)
        if revoked:
            entry = x509.RevokedCertificateBuilder(revoked.certificate.serial_number, issued)
            draft = draft.add_revoked_certificate(entry.build())
        return draft.sign(self.key, SHA256()).public_bytes(Encoding.DER)

    def publish(self, name, issued, evaluation, **members):
        dates = {"issueDate": f"{issued.isoformat()}Z", "nextUpdate": f"{EXPIRES.isoformat()}Z"}
        members |= dates | {"tcbEvaluationDataNumber": evaluation}
        text = json.dumps(members, separators=(",", ":"))
        return f'{{"{name}":{text},"signature":"{self.sign(text.encode()).hex()}"}}'.encode()


def der(tag, contents):
    size = len(contents)
    length = bytes([size]) if size < 128 else struct.pack(">BH", 0x82, size)
    return bytes([tag]) + length + contents


def pck_extension():
    def member(arcs, tag, contents):
        return der(SEQUENCE, der(OID, PCK_EXTENSION_DER + bytes(arcs)) + der(tag, contents))

    svns = b"".join(member([2, arc], INTEGER, bytes([SVN])) for arc in range(1, 18))
    members = member([2], SEQUENCE, svns) + member([3], OCTETS, bytes(2))
    members += member([4], OCTETS, bytes.fromhex(FMSPC))
    return x509.UnrecognizedExtension(x509.ObjectIdentifier(PCK_EXTENSION), der(SEQUENCE, members))


def sgx_report(data, mrenclave=b"", flags=0, svn=0):
    return struct.pack("<48xQ8x32s160xHH60x64s", flags, mrenclave, 0, svn, data)


def tdx_svns(svn):
    return bytes([svn, 0] + [svn] * 14)


def tdx_report(data, mrtd, registers, attributes, svn):
    fields = (tdx_svns(svn), attributes, mrtd, registers, data)
    return struct.pack("<16s104xQ8x48s144x192s64s", *fields)


def quote(report, is_tdx, version, pck):
    def certification(kind, data):
        return struct.pack("<HI", kind, len(data)) + data

    signer, authentication = Signer("Attestation Key"), bytes(range(32))
    key = signer.key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)[1:]
    qe = sgx_report(hashlib.sha256(key + authentication).digest(), svn=QE_SVN)
    qe += pck.sign(qe) + struct.pack("<H", 32) + authentication + certification(5, pck.chain)
    signed = struct.pack("<HHI4x16s20x", version, 2, 0x81 * is_tdx, INTEL_VENDOR)
    if version == 5:
        signed += struct.pack("<HI", BODY_TYPES[len(report)], len(report))
    signed += report
    rest = signer.sign(signed) + key + (certification(6, qe) if version > 3 else qe)
    return signed + struct.pack("<I", len(rest)) + rest


def tcb_level(svn, status, advisories):
    components = [{"svn": svn}] * 16
    tcb = {"sgxtcbcomponents": components, "pcesvn": svn}
    tcb["tdxtcbcomponents"] = [{"svn": svn}, {"svn": 0}, *components[2:]]
    return {"tcb": tcb, "tcbStatus": status, "advisoryIDs": advisories}


def masked(name, length):
    return {name: "00" * length, f"{name}Mask": "FF" * length}


@cache
def signers(issuer):
    root = Signer("Root CA")
    authority = Signer(f"PCK {issuer} CA", root)
    pck = Signer("PCK Certificate", authority, pck_extension())
    return root, authority, Signer("TCB Signing", root), pck


def write_evidence(
    case, folder, attributes=None, version=None, body_size=None, svns=(SVN, SVN), status=None,
    lower_status="Revoked", issued=ISSUED, listed=datetime(2025, 1, 1), evaluation=EVALUATION,
    revoked=False,
):
    """Returns what the real samples' README says of each, under the same headings. The options
    make variants; `svns` are the TDX module's at launch and now."""
    issuer, status = CASES[case][0], status or CASES[case][1]
    is_tdx, debug, version = case.startswith("tdx"), "debug" in case, version or int(case[5])
    if attributes is None:
        attributes = SEPT_VE_DISABLE if is_tdx else SGX_INIT_AND_64_BIT | 2 * debug
    draw = random.Random(case)
    data, registers = draw.randbytes(64), [draw.randbytes(47) + b"\0" for _ in range(5)]
    if "azure" in case:
        registers[1:] = [bytes(48)] * 4
    if is_tdx:
        report = tdx_report(data, registers[0], b"".join(registers[1:]), attributes, svns[0])
        facts = dict(zip(["MRTD", "RTMR0", "RTMR1", "RTMR2", "RTMR3"], map(bytes.hex, registers)))
        if version == 5:
            service_td = draw.randbytes(48) if "service-td" in case else bytes(48)
            report = struct.pack(f"{body_size or 648}s", report + tdx_svns(svns[1]) + service_td)
    else:
        report = sgx_report(data, registers[0][16:], flags=attributes)
        facts = {"MRENCLAVE": registers[0][16:].hex()}

    root, authority, publisher, pck = signers(issuer)
    advisories = [] if status in ("UpToDate", None) else ["INTEL-SA-00289", "INTEL-SA-00615"]
    levels = [tcb_level(SVN + 1, "UpToDate", [])]
    if status:
        levels += [tcb_level(SVN, status, advisories), tcb_level(SVN - 1, lower_status, [])]
    files = {
        "quote.bin": quote(report, is_tdx, version, pck),
        "tcb_info.json": publisher.publish(
            "tcbInfo", issued, evaluation,
            id=case[:3].upper(), version=3, fmspc=FMSPC, pceId="0000", tcbType=0,
            tdxModule={"mrsigner": "00" * 48, **masked("attributes", 8)}, tcbLevels=levels,
        ),
        "qe_identity.json": publisher.publish(
            "enclaveIdentity", issued, evaluation,
            id="TD_QE" if is_tdx else "QE", version=2, mrsigner="00" * 32,
            **masked("miscselect", 4), **masked("attributes", 16), isvprodid=0,
            tcbLevels=[{"tcb": {"isvsvn": QE_SVN}, "tcbStatus": "UpToDate"}],
        ),
        "tcb_info_issuer_chain.pem": publisher.chain,
        "qe_identity_issuer_chain.pem": publisher.chain,
        "pck_crl.der": authority.revocation_list(listed, pck if revoked else None),
        "root_ca_crl.der": root.revocation_list(listed),
    }
    folder.mkdir()
    for name, contents in files.items():
        (folder / name).write_bytes(contents)
    return facts | {
        "Valid at": "2025-06-21T00:00:00Z",
        "TCB status": status or "no level matches",
        "Advisories": " ".join(advisories),
        "tcbEvaluationDataNumber": EVALUATION,
        "Debug": "yes" if debug else "no",
        "Report data": data.hex(),
        "FMSPC, PCK issuer": f"{FMSPC}`, {issuer}",
    }
