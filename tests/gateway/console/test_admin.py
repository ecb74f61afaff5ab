"""The forms for keys, webhooks, monthly issues and a blank workbook."""

import io
import re
import zipfile

import pytest
from standardwebhooks import Webhook

from tests.support.command import run
from tests.support.console import EXAMPLES, MARKUP, example
from tests.support.gateway import bearer, problem
from tests.support.receiver import Receiver
from tests.support.stack import eventually

pytestmark = pytest.mark.xdist_group("console")


def form_to(page, ending):
    [action] = [e["action"] for _, e in page.elements if e.get("action", "").endswith(ending)]
    return action


def test_a_key_is_shown_once_and_can_be_revoked(api, admin):
    page = admin.visit("/console/admin/keys")
    assert admin.submit(page, "key", name="x", plants="a b/c").faults == {"plants"}
    typed = {"name": MARKUP, "role": "operator", "plants": "b, a", "expires_at": "2999-01-02"}
    made = admin.submit(page, "key", **typed)
    secret, key = re.search(r"pva_\S+", made.text)[0], api.every("/v1/keys")[-1]
    assert [key[name] for name in typed] == [MARKUP, "operator", ["a", "b"], "2999-01-02T00:00:00Z"]
    assert f"The key for {MARKUP} is made" in made.text
    api.read("/v1/plants", bearer(secret))
    page = admin.visit("/console/admin/keys")
    assert secret not in page.text
    admin.post(form_to(page, f"{key['id']}/revoke"), data={"csrf": admin.csrf})
    problem(api.get("/v1/plants", headers=bearer(secret)), 401)
    assert re.search(
        rf"Key revoked Details [^}}]*{key['id']}", admin.visit("/console/admin/audit").text
    )


def test_a_webhook_is_made_and_each_delivery_shown_with_how_it_fared(api, admin):
    path, page = api.add_plant("hooked"), admin.visit("/console/admin/webhooks")
    with Receiver(lambda handler: handler.answer(503, retry_after="600")) as receiver:
        typed = {"url": receiver.url, "plants": "hooked"}
        assert "Choose at least one" in admin.submit(page, "webhook", **typed).text
        made = admin.submit(page, "webhook", **typed, **{"job.failed": "true"})
        api.finish(api.upload(path, b"nothing of use"))
        receiver.wait_for(1)
        [sent] = receiver.received
        Webhook(re.search(r"whsec_\S+", made.text)[0]).verify(sent.body, sent.headers)
        address = [link for link in made.links if "/webhooks/" in link][-1]
        eventually(lambda: "Retrying The receiver answered 503." in admin.visit(address).text)
        assert sent.id in admin.visit(address).text
        assert sent.id not in admin.visit(address, state="failed").text
        admin.post(f"{address}/delete", data={"csrf": admin.csrf})
    assert admin.visit(address).status == 404


def test_a_schedule_is_set_shown_again_and_ended(api, admin):
    path = api.add_plant("scheduled")
    page = admin.visit(f"/console{path.removeprefix('/v1')}/monthly/report")
    assert admin.submit(page, "schedule", day="31").faults == {"day"}
    typed = {"day": "5", "first_month": "2999-01", "details.client.name": MARKUP}
    page = admin.submit(page, "schedule", **typed)
    assert "2999-01 is next. It is due on 5 Feb 2999" in page.text
    assert typed.items() < page.typed("schedule").items()
    assert api.every(f"{path}/schedules")[0]["details"]["client"]["name"] == MARKUP
    admin.post(form_to(page, "/end"), data={"csrf": admin.csrf})
    assert api.every(f"{path}/schedules") == []


def test_the_blank_workbook_is_the_one_that_the_command_writes(api, admin, made, tmp_path):
    def parts(content):
        """Give all that a workbook holds, but for the time at which it was made."""
        book = zipfile.ZipFile(io.BytesIO(content))
        return {name: book.read(name) for name in book.namelist() if name != "docProps/core.xml"}

    run("pvies", "template", EXAMPLES / "pvies/campaign.toml", "--out", tmp_path / "blank.xlsx")
    [link] = [link for link in made["workbooks"].links if link.endswith("/result")]
    job = api.post("/v1/pvies/templates", files={"campaign": example("pvies/campaign.toml")})
    for answer in (admin.get(link), api.get(api.finish(job.json())["result_url"])):
        assert answer.headers["content-disposition"].endswith('.xlsx"')
        assert parts(answer.content) == parts((tmp_path / "blank.xlsx").read_bytes())
    refused = admin.submit(admin.visit("/console/pvies"), "workbook", {"plan": ("a.toml", b"=")})
    assert (refused.status, refused.text.count("a.toml")) == (422, 1)
