"""A real `pvassay serve`, at its most talkative, handles every kind of secret that it knows."""

import re

import httpx

from tests.support.console import Visitor
from tests.support.gateway import bearer
from tests.support.provider import running_provider
from tests.support.receiver import LOOPBACK, Receiver
from tests.support.servers import free_port
from tests.support.stack import Serve, eventually


def of_a_sign_in(serve, provider):
    with Visitor(serve, key=None) as visitor:
        back = provider.approve(visitor, "logged", "/console/admin/keys", groups=["admins"])
        yield from (*visitor.cookies.values(), httpx.URL(back).params["code"])
        made = visitor.submit(visitor.visit(back), "key", name="logged")
        yield from (*visitor.cookies.values(), re.search(r"pva_\S+", made.text)[0])
    yield from (text for name, text in provider.granted[-1].items() if name.endswith("_token"))


def of_tokens(api, provider):
    for token in [provider.token("staff"), *(token for _, token in provider.invalid_tokens())]:
        api.get("/v1/plants", headers=bearer(token))
        yield token.split(".")[1]


def of_a_webhook(api, receiver, log):
    receiver.url += "/receivers-own-token"
    yield from (receiver.subscribe(api)["secret"].removeprefix("whsec_"), "receivers-own-token")
    api.post("/v1/ect/calibrations", files={"readings": ("a.csv", b"a,b\n1,2\n")})
    eventually(lambda: '"delivered"' in log.read_text())
    yield receiver.received[0].headers["webhook-signature"]


def of_misplaced_keys(api):
    made = api.post("/v1/keys", json={"name": "Logger", "role": "viewer"}).json()["key"]
    mistyped = "pva_with_one_wrong_letter"
    assert api.get("/v1/plants", headers=bearer(mistyped)).status_code == 401
    api.get("/v1/plants", params={"key": made})
    assert api.get(f"/v1/{made}").status_code == 404
    return [made, mistyped]


def test_sign_in_and_webhooks_work_under_serve_and_no_secret_reaches_its_log(tmp_path):
    port, log = free_port(), tmp_path / "data" / "serve.log"
    with running_provider(tmp_path / "provider") as provider, Receiver(500) as receiver:
        settings = provider.register(f"http://127.0.0.1:{port}") | LOOPBACK | {"log_level": "debug"}
        variables = {f"PVASSAY_{name.upper()}": str(value) for name, value in settings.items()}
        with (
            Serve(log.parent, f"--port={port}", variables=variables) as serve,
            httpx.Client(base_url=serve.url, headers=bearer(serve.key), timeout=60) as api,
        ):
            secrets = [serve.key, settings["oidc_client_secret"], *of_a_sign_in(serve, provider)]
            secrets += [*of_tokens(api, provider), *of_a_webhook(api, receiver, log)]
            secrets += of_misplaced_keys(api)
    text = log.read_text()
    assert '"key_id": "person-' in text and "The receiver answered 500" in text
    assert [secret for secret in secrets if secret in text] == []
