"""Signed reports, with a key that the test makes."""

import io
from datetime import datetime

import pytest
from pypdf import PdfWriter

from pvassay_shared.errors import InputError
from tests.support.reports import (
    COMMANDS,
    DETAILS,
    Pdf,
    assert_verified,
    differences,
    example,
    issue,
)

pytest.importorskip("pyhanko", reason="signing needs the sign extra")

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12

KEY = ec.derive_private_key(12345, ec.SECP256R1())
NAME = x509.Name.from_rfc4514_string("CN=Example Laboratory")
# It has expired, as every certificate will have before its reports are last read.
CERTIFICATE = x509.CertificateBuilder(
    NAME, NAME, KEY.public_key(), 1, datetime(2020, 1, 1), datetime(2021, 1, 1)
).sign(KEY, hashes.SHA256())


@pytest.fixture(scope="module")
def key_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("signing") / "laboratory.p12"
    lock = serialization.BestAvailableEncryption(b"a password")
    path.write_bytes(pkcs12.serialize_key_and_certificates(None, KEY, CERTIFICATE, None, lock))
    return path


def signed_with(key_file, password):
    with pytest.MonkeyPatch.context() as settings:
        settings.setenv("PVASSAY_SIGNING_KEY", str(key_file))
        settings.setenv("PVASSAY_SIGNING_PASSWORD", password)
        return issue(COMMANDS["ect"], DETAILS["ect"])


@pytest.fixture(scope="module")
def signed(key_file):
    return signed_with(key_file, "a password")


def test_a_signed_report_verifies_and_names_its_certificate(signed):
    output = assert_verified(signed)
    assert "Intact. Common Name: Example Laboratory" in output
    assert CERTIFICATE.fingerprint(hashes.SHA256()).hex() in output


def test_signing_only_appends_to_the_unsigned_bytes(signed):
    assert signed.content.startswith(example("ect").content)


def one_byte_of_its_metadata(pdf):
    return Pdf(pdf.content.replace(b"(pvassay)", b"(pvassax)", 1))


def a_printed_figure(pdf):
    return pdf.with_drawing(1, b"(40)", b"(49)")


def its_title_in_an_update(pdf):
    writer, copy = PdfWriter(io.BytesIO(pdf.content), incremental=True), io.BytesIO()
    writer.add_metadata({"/Title": "Another test"})
    writer.write(copy)
    return Pdf(copy.getvalue())


def bytes_after_its_end(pdf):
    return Pdf(pdf.content + b"\n% more\n")


@pytest.mark.parametrize(
    "alter",
    [one_byte_of_its_metadata, a_printed_figure, its_title_in_an_update, bytes_after_its_end],
)
def test_an_altered_signed_report_fails_by_its_signature(signed, alter):
    assert "not as its signer left it" in differences(alter(signed))["Signature"]


def test_a_key_that_does_not_open_is_refused_by_name(key_file):
    with pytest.raises(InputError, match=r"laboratory\.p12 does not open as a PKCS#12 key"):
        signed_with(key_file, "another password")
    with pytest.raises(InputError, match=r"PVASSAY_SIGNING_KEY: .*absent\.p12"):
        signed_with(key_file.with_name("absent.p12"), "")


def test_a_bad_key_is_refused_before_the_evaluation(monkeypatch):
    monkeypatch.setenv("PVASSAY_SIGNING_KEY", "absent.p12")
    with pytest.raises(InputError, match="PVASSAY_SIGNING_KEY"):
        issue(["ect", "evaluate", "absent.toml", "absent.csv"])
