"""A plant's statement, and its contract with its history."""

import datetime as dt
import tomllib
from contextlib import suppress
from typing import Annotated

import tomli_w
from fastapi import Query, Request, Response

from pvassay_gateway.access.guard import CallerDep, StoreDep
from pvassay_gateway.access.permissions import Caller
from pvassay_gateway.console.addresses import redirect, url
from pvassay_gateway.console.charts.contracts import bridge_chart
from pvassay_gateway.console.forms.fields import Form, FormDep
from pvassay_gateway.console.guard import page_router
from pvassay_gateway.console.period import Period, PeriodDep, Preset
from pvassay_gateway.console.progress import ProgressDep
from pvassay_gateway.console.rendering import render
from pvassay_gateway.console.subject import PlantDep, finished
from pvassay_gateway.fleet import contracts, dates, reports
from pvassay_gateway.fleet.plants import StoredPlant
from pvassay_gateway.http.paging import Paging
from pvassay_gateway.http.refusals import NotFoundError
from pvassay_shared.schemas.contracts import wording
from pvassay_shared.schemas.contracts.contract_file import Budget, Contract
from pvassay_shared.schemas.job import JobKind
from pvassay_shared.schemas.report import HIGHEST_VERSION, ReportRequest
from pvassay_shared.store import Store
from pvassay_shared.text.toml_files import parse_document
from pvassay_shared.timeline.civil_time import Days

router = page_router("/plants/{plant_id}")

_VERSIONS = 20
_BLANK = """\
# start = 2025-01-01
price_per_kwh = 0.05
currency = "EUR"

[[guarantees]]
metric = "performance_ratio"
at_least = 0.80
rule = "simple"
"""

VersionQuery = Annotated[int | None, Query(ge=1, le=HIGHEST_VERSION)]


@router.get("/statement")
def statement_page(
    request: Request,
    store: StoreDep,
    caller: CallerDep,
    plant: PlantDep,
    period: PeriodDep,
    version: VersionQuery = None,
) -> Response:
    """Show the period that is asked for, or else the latest month that is over."""
    result, with_data = None, dates.with_data(store, caller, plant.id)
    has_contract = bool(_terms(store, caller, plant.id, version))
    months = _months(*with_data) if with_data else []
    if with_data and request.query_params.keys().isdisjoint({"days", "from", "to"}):
        ended = (month for month in months if month.last and month.last <= with_data[1])
        period = next(ended, Period(Preset.ALL))
    else:
        period = period.within(with_data)
    if with_data and has_contract:
        result = contracts.statement(store, caller, plant.id, period.first, period.last, version)
    return render(
        request,
        "contracts/statement.html",
        plant=plant,
        period=period,
        version=version,
        has_contract=has_contract,
        result=result,
        said=wording,
        chart=result and bridge_chart(result),
        months=months,
    )


@router.post("/statement")
def ask_for_statement(
    store: StoreDep, caller: CallerDep, plant: PlantDep, form: FormDep
) -> Response:
    asked = form.filled("from", "to", "contract_version")
    asked |= {"plant": plant.id, "kind": "statement"}
    job = reports.request(store, caller, form.read(ReportRequest, asked))
    return redirect(url("/jobs", job=job.id))


@router.get("/contract")
def contract_page(
    request: Request,
    progress: ProgressDep,
    store: StoreDep,
    caller: CallerDep,
    plant: PlantDep,
    version: VersionQuery = None,
    budget: str | None = None,
    cursor: str | None = None,
) -> Response:
    """Show a version's terms. With a `budget` job, its months stand in them, not yet saved."""
    terms = _terms(store, caller, plant.id, version)
    text = _as_toml(terms) if terms else _BLANK
    if budget:
        months = Budget.model_validate_json(finished(store, caller, budget, JobKind.BUDGET)[1])
        kept = terms.budget.degradation_pct_year if terms and terms.budget else 0
        summed = months.model_copy(update={"degradation_pct_year": kept})
        draft = terms or Contract.model_validate(tomllib.loads(_BLANK))
        text = _as_toml(draft.model_copy(update={"budget": summed}))
    values = {"progress": progress, "version": version, "is_drafted": bool(budget)}
    return _contract_page(request, store, caller, plant, Form({"toml": text}), cursor, **values)


@router.post("/contract")
def store_contract(
    request: Request, store: StoreDep, caller: CallerDep, plant: PlantDep, form: FormDep
) -> Response:
    with form.attempt():
        contract = parse_document(form["toml"].encode(), Contract, "The contract")
        job = contracts.put(store, caller, plant.id, contract).job
        return redirect(url(f"/plants/{plant.id}/contract", job=job and job.id, saved=1))
    return _contract_page(request, store, caller, plant, form, version=None, is_drafted=False)


@router.post("/contract/budget")
def sum_budget(store: StoreDep, caller: CallerDep, plant: PlantDep, form: FormDep) -> Response:
    job = contracts.sum_budget(store, caller, form.files("model")[0], plant.id)
    return redirect(url("/jobs", job=job.id))


@router.post("/contract/end")
def end_contract(store: StoreDep, caller: CallerDep, plant: PlantDep) -> Response:
    contracts.end(store, caller, plant.id)
    return redirect(url(f"/plants/{plant.id}/contract"))


def _contract_page(
    request: Request,
    store: Store,
    caller: Caller,
    plant: StoredPlant,
    form: Form,
    cursor: str | None = None,
    **values: object,
) -> Response:
    page = contracts.history(store, caller, plant.id, Paging(cursor=cursor, limit=_VERSIONS))
    in_force = _terms(store, caller, plant.id, None)
    values |= {"plant": plant, "form": form, "page": page, "in_force": in_force}
    return render(request, "contracts/contract.html", **values)


def _terms(
    store: Store, caller: Caller, plant_id: str, version: int | None
) -> contracts.StoredContract | None:
    if version:
        return contracts.read(store, caller, plant_id, version)
    with suppress(NotFoundError):
        return contracts.read(store, caller, plant_id)
    return None


def _as_toml(contract: Contract) -> str:
    return tomli_w.dumps(
        contract.model_dump(include=set(Contract.model_fields), exclude_defaults=True)
    )


def _months(first: dt.date, last: dt.date) -> list[Period]:
    """Give the latest twelve calendar months that have data, whole, the latest first."""
    end = (last.replace(day=1) + dt.timedelta(31)).replace(day=1) - dt.timedelta(1)
    months = Days(max(first, end - dt.timedelta(364)).replace(day=1), end, dt.UTC).by_month()
    return [Period(None, month.first, month.last) for month in months][::-1]
