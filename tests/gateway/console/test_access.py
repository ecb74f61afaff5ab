"""Who may see and change what. The routes are the console's own list, so none can be missed."""

import pkgutil
import re
from datetime import timedelta

import pytest
from sqlalchemy import select

from pvassay_gateway import console
from pvassay_gateway.console import pages, sessions
from pvassay_shared.store import tables
from tests.support.console import MARKUP, ROUTES, Page, Visitor, example
from tests.support.gateway import running_gateway
from tests.support.stack import ADMIN_KEY

pytestmark = pytest.mark.xdist_group("console")

GUARDED = [(method, path) for method, path in ROUTES if "/sign-" not in path]
FOR_ADMINS = [(method, path) for method, path in GUARDED if "/admin/" in path]
FORMS = [path for method, path in GUARDED if method == "POST"]
COOKIE = "pvassay_session"
ENTRY = {"kind": "note", "start": "2024-06-01T10:00", "end": "2024-06-01T11:00"}


def state(api):
    return api.every("/v1/audit"), api.every("/v1/jobs")


def test_these_tests_reach_every_page(admin, address):
    """A walk proves nothing of a page that is not listed, or that its ids do not open."""
    listed = {part.__name__.rpartition(".")[2] for part in console.PAGES}
    assert {module.name for module in pkgutil.iter_modules(pages.__path__)} == listed
    unopened = [p for m, p in GUARDED if m == "GET" and admin.get(address(p)).is_error]
    assert unopened == ["/console/reports/new", "/console/reports/{job_id}/archive"]


def test_every_route_sends_a_stranger_to_sign_in(api, address):
    assert len(GUARDED) > 30
    with Visitor(api, key=None) as stranger:
        for method, path in GUARDED:
            answer = stranger.request(method, address(path), data={"csrf": stranger.csrf})
            assert answer.headers.get("location", "").startswith("/console/sign-in"), path


def test_no_route_takes_the_session_of_a_key_that_has_expired(api, address):
    key = api.new_key("admin")
    with Visitor(api, key["key"]) as visitor:
        cookie, form = {"Cookie": f"{COOKIE}={visitor.cookies[COOKIE]}"}, {"csrf": visitor.csrf}
        assert visitor.get("/console", headers=cookie).status_code == 200
        api.expire(key)
        for method, path in GUARDED:
            answer = visitor.request(method, address(path), data=form, headers=cookie)
            assert answer.headers.get("location", "").startswith("/console/sign-in"), path


def test_signing_in_leads_on_to_the_page_that_was_asked_for(api, made):
    with Visitor(api, key=None) as visitor:
        gate = visitor.visit("/console/plants/marked?days=7")
        page = visitor.submit(gate, "sign-in", key=f" {ADMIN_KEY}\n")
    assert page.response.url.raw_path == b"/console/plants/marked?days=7"


@pytest.mark.parametrize("onward", ["//example.invalid", "https://example.invalid/console/", "/v1"])
def test_signing_in_never_leads_out_of_the_console(api, onward):
    with Visitor(api, key=None) as visitor:
        form = {"csrf": visitor.csrf, "key": ADMIN_KEY, "next": onward}
        assert visitor.post("/console/sign-in", data=form).headers["location"] == "/console"


def test_a_wrong_key_is_refused_and_not_sent_back(api):
    with Visitor(api, key=None) as visitor:
        page = visitor.submit(visitor.visit("/console"), "sign-in", key="pva_mistyped")
        assert (page.status, visitor.visit("/console").path) == (403, "/console/sign-in")
    assert "The key is not known" in page.text
    assert "pva_mistyped" not in page.response.text


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_cookie_is_new_hidden_from_scripts_and_stored_nowhere(api, scheme):
    with Visitor(api, key=None) as visitor:
        form = {"csrf": visitor.csrf, "key": ADMIN_KEY}
        before = visitor.cookies[COOKIE]
        answer = visitor.post("/console/sign-in", data=form, headers={"X-Forwarded-Proto": scheme})
    token, flags = answer.cookies[COOKIE], set(answer.headers["set-cookie"].split("; "))
    assert {"HttpOnly", "SameSite=lax", "Path=/console"} <= flags
    assert ("Secure" in flags) == (scheme == "https")
    assert token != before and ADMIN_KEY not in token
    with api.store.connect() as db:
        assert token not in str(db.execute(select(tables.sessions)).all())


def test_the_cookie_opens_nothing_in_the_api(admin):
    cookie = {"Cookie": f"{COOKIE}={admin.cookies[COOKIE]}"}
    assert admin.get("/v1/plants", headers=cookie).status_code == 401


def test_a_revoked_keys_cookie_stops_working(api):
    key = api.new_key("operator")
    with Visitor(api, key["key"]) as visitor:
        assert visitor.visit("/console").path == "/console"
        api.delete(f"/v1/keys/{key['id']}").raise_for_status()
        assert visitor.visit("/console").path == "/console/sign-in"


def test_a_copy_of_the_cookie_stops_working_at_sign_out(api):
    with Visitor(api) as visitor:
        copy = {"Cookie": f"{COOKIE}={visitor.cookies[COOKIE]}"}
        assert visitor.get("/console", headers=copy).status_code == 200
        visitor.post("/console/sign-out", data={"csrf": visitor.csrf})
        assert visitor.get("/console", headers=copy).headers["location"] == "/console/sign-in"


def test_a_sign_in_ends_after_two_weeks(api, monkeypatch):
    with Visitor(api) as visitor:
        began = tables.now()
        for days, path in [(13.9, "/console"), (14.1, "/console/sign-in")]:
            monkeypatch.setattr(sessions, "now", lambda days=days: began + timedelta(days))
            assert visitor.visit("/console").path == path


def test_a_viewer_changes_nothing(api, address):
    with Visitor(api, api.new_key("viewer")["key"]) as viewer:
        before = state(api)
        for path in FORMS:
            page = Page(viewer.post(address(path), data={"csrf": viewer.csrf, **ENTRY}))
            role = "admin" if "/admin/" in path else "operator"
            assert (page.status, f"needs the {role} role" in page.text) == (403, True), path
    assert state(api) == before


def test_an_operator_is_kept_from_the_admins_pages(api, address):
    with Visitor(api, api.new_key("operator")["key"]) as operator:
        assert not [link for link in operator.visit("/console").links if "/admin" in link]
        for method, path in FOR_ADMINS:
            answer = operator.request(method, address(path), data={"csrf": operator.csrf})
            assert answer.status_code == 403, path


def test_every_page_answers_head_and_keeps_to_a_path_prefix(api, address, tmp_path):
    settings = dict(api.store.settings) | {"public_url": "http://127.0.0.1/solar"}
    with running_gateway(tmp_path, **settings) as prefixed, Visitor(prefixed, None) as visitor:
        visitor.submit(visitor.visit("/solar/console"), "sign-in", key=ADMIN_KEY)
        for path in [f"/solar{address(path)}" for method, path in ROUTES if method == "GET"]:
            answer = visitor.get(path)
            assert visitor.head(path).status_code == answer.status_code, path
            assert "sign-in" not in (onward := answer.headers.get("location", "/solar/")), path
            assert onward.startswith("/solar/"), path
            assert not re.search(r"""(=["']?|: ?")/console|=["']?/(v1|docs)""", answer.text), path


def test_with_no_provider_set_only_a_key_is_offered(api):
    with Visitor(api, key=None) as visitor:
        assert visitor.visit("/console").links == []
        assert visitor.visit("/console/sign-in/provider").status == 404


def test_a_viewer_is_offered_no_change(api, address):
    with Visitor(api, api.new_key("viewer")["key"]) as viewer:
        pages = [viewer.get(address(path)) for method, path in GUARDED if method == "GET"]
    shown = [Page(each) for each in pages if each.is_success and "<html" in each.text[:40]]
    assert len(shown) > 12
    for page in shown:
        assert not [link for link in page.links if "/new" in link], page.path
        assert (
            not {"entry", "upload", "score", "calibrate", "evaluate", "schedule"}
            & page.forms.keys()
        )
        assert not {"Delete", "Withdraw", "Save"} & set(page.text.split()), page.path


def test_no_form_is_taken_without_this_browsers_token(api, admin, address):
    with Visitor(api) as other:
        tokens = [{}, {"csrf": ""}, {"csrf": "é"}, {"csrf": other.csrf}]
    before = state(api)
    for path in [*FORMS, "/console/sign-in", "/console/sign-out"]:
        for token in tokens:
            page = Page(admin.post(address(path), data=ENTRY | token))
            assert (page.status, "came from another site" in page.text) == (403, True), path
    assert state(api) == before


@pytest.mark.parametrize(
    ("site", "status"), [("cross-site", 403), ("same-site", 403), ("same-origin", 303)]
)
def test_a_form_must_come_from_the_consoles_own_origin(api, admin, site, status):
    api.add_plant("noted")
    form, headers = ENTRY | {"csrf": admin.csrf}, {"Sec-Fetch-Site": site}
    answer = admin.post("/console/plants/noted/logbook", data=form, headers=headers)
    assert answer.status_code == status


def test_a_limited_key_reaches_nothing_of_other_plants(api, address, made):
    api.add_plant("own", name="The key's own")
    job_id = made["reports"].path.rpartition("/")[2]
    with Visitor(api, api.new_key("admin", ["own"])["key"]) as limited:
        before, form = state(api), {"csrf": limited.csrf, **ENTRY}
        asked = {"plant": "marked", "job": job_id}
        for method, path in GUARDED:
            if "{" in path or path.endswith(("/reports/new", "/jobs", "/jobs/state")):
                answer = limited.request(method, address(path), params=asked, data=form)
                assert answer.status_code == 404, path
            elif method == "GET":
                answer = limited.get(path)
                assert answer.is_success and "/marked" not in answer.text, path
                assert MARKUP not in answer.text + Page(answer).text and job_id not in answer.text
        assert "Plants 1 " in limited.visit("/console").text
    assert state(api) == before


def test_a_limited_key_is_told_which_ids_it_can_create(api):
    plant = {"plant": example("energy/plant.toml")}
    with Visitor(api, api.new_key("operator", ["allowed"])["key"]) as limited:
        refused = limited.submit(limited.visit("/console/new"), "from-file", plant, id="elsewhere")
        assert refused.faults == {"id"} and "Give one: allowed." in refused.text
        created = limited.submit(refused, "from-file", plant, id="allowed")
    assert created.path == "/console/plants/allowed"
    assert api.get("/v1/plants/elsewhere").status_code == 404
