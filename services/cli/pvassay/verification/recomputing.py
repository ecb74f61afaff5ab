"""Working a report's result out again from its raw files."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TypeVar

from pydantic import AliasPath, AwareDatetime, BaseModel, Field, TypeAdapter

from pvassay.api.budget import read_model, with_months
from pvassay.api.capacity import run_test
from pvassay.api.ect import evaluate_ect
from pvassay.api.energy import ledger, with_surroundings
from pvassay.api.pvies import score_pvies
from pvassay_ingest.logbook import read_logbook
from pvassay_ingest.logs.spool import Spool, read_logs
from pvassay_ingest.source import Source
from pvassay_performance_ratio.rollup import roll_up
from pvassay_report_pdf.evidence.manifest import Evidence, Result, Role
from pvassay_report_pdf.evidence.unpacking import Unpacked
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.base import Input, Notice
from pvassay_shared.schemas.contracts.capacity_test import CapacitySettings, CapacityTest
from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.schemas.contracts.statement import Statement
from pvassay_shared.schemas.ect.device import Device
from pvassay_shared.schemas.ect.evaluation import EctEvaluation, EctOptions
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.energy.losses import Losses
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.schemas.pvies.campaign import Campaign
from pvassay_shared.schemas.pvies.selection import PviesEvaluation
from pvassay_shared.schemas.report import ReportKind
from pvassay_shared.text.toml_files import parse_document
from pvassay_shared.timeline.civil_time import ONE_DAY
from pvassay_shared.timeline.period_bounds import Bounds

Setup = TypeVar("Setup", bound=Input)
Found = TypeVar("Found", bound=Result)


class _Dated(BaseModel):
    end: AwareDatetime | None = Field(None, validation_alias=AliasPath("period", "end"))


@dataclass(frozen=True)
class Case:
    """A report's inputs, and the result that they give."""

    unpacked: Unpacked
    method: "Callable[[Case], Result] | None" = None
    """In place of today's calculation."""
    reading: Callable[[Source], Source] | None = None
    """In place of today's way of reading a raw file."""

    @property
    def evidence(self) -> Evidence:
        return self.unpacked.evidence

    @property
    def raw(self) -> list[Source]:
        if not self.unpacked.raw:
            raise InputError("the manifest lists no raw file.")
        raw = [Source(each.name, content, each.any_file) for each, content in self.unpacked.raw]
        return list(map(self.reading, raw)) if self.reading else raw

    @cached_property
    def result(self) -> Result:
        return (self.method or _METHODS[self.evidence.manifest.scope.kind])(self)

    def result_as(self, model: type[Found]) -> Found:
        if not isinstance(self.result, model):
            raise TypeError(f"The result is no {model.__name__}.")
        return self.result

    def setup(self, model: type[Setup]) -> Setup:
        """Read the plant, device or campaign file."""
        name = self.evidence.manifest.entries(Role.SETUP)[0].name
        return parse_document(self.evidence.only(Role.SETUP), model, name)

    def notices(self, spool: Spool) -> list[Notice]:
        """Give the warnings from reading the logs. A server's are taken as it recorded them."""
        recorded = self.evidence.manifest.scope.server_notices
        return spool.warnings if recorded is None else recorded

    def logbook(self, plant: Plant) -> list[Event]:
        events, attachments = [], self.evidence.attachments
        for entry in self.evidence.manifest.entries(Role.LOGBOOK):
            events += read_logbook(Source(entry.name, attachments[entry.stored_as]), plant)
        for content in self.evidence.contents(Role.EVENTS):
            served = TypeAdapter(list[Event]).validate_json(content)
            events += [each.placed_at(plant) for each in served]
        return events


def energy(case: Case) -> Evaluation:
    """Unlike the command, refuse neither a wrong set-up nor a lacking channel: a server doesn't."""
    plant, scope = case.setup(Plant), case.evidence.manifest.scope
    logbook = case.logbook(plant)
    with read_logs(plant, case.raw) as spool:
        days = ledger(plant, spool, logbook, scope.first, scope.last)
        days = with_surroundings(plant, spool, logbook, days)
        notices = case.notices(spool)
    return roll_up(plant, days, logbook, notices, scope.first, scope.last, made_at(case.evidence))


def made_at(evidence: Evidence) -> datetime | None:
    """Take the result's word that its last day was not over, if it was issued on that day."""
    end = _Dated.model_validate_json(evidence.only(Role.RESULT)).end
    issued_on = evidence.details.issued_on
    if not (end and issued_on) or evidence.manifest.software.get("pvassay") == "0.1.0":
        return None  # that release ended every day at midnight
    return end if end.date() >= issued_on - ONE_DAY else None  # the two zones may differ


def ect(case: Case) -> EctEvaluation:
    """Of the attached result, only these options are taken on trust."""
    options = EctOptions.model_validate(json.loads(case.evidence.only(Role.RESULT))["options"])
    return evaluate_ect(case.setup(Device), case.raw[0], **options.model_dump())


def pvies(case: Case) -> PviesEvaluation:
    return score_pvies(case.setup(Campaign), case.raw)


def losses(case: Case) -> Losses:
    # It takes a second to import, which only this kind of report and the next need.
    from pvassay_performance_ratio.losses.account import account_for_losses

    plant, scope = case.setup(Plant), case.evidence.manifest.scope
    logbook = case.logbook(plant)
    with read_logs(plant, case.raw) as spool:
        rows = ledger(plant, spool, logbook, None, None)
        notices = case.notices(spool)
    return account_for_losses(plant, rows, logbook, notices, scope.first, scope.last)


def statement(case: Case) -> Statement:
    """Of the attached result, only the number of the contract's version is taken on trust."""
    from pvassay_performance_ratio.contracts.statement import from_ledger

    plant, evidence = case.setup(Plant), case.evidence
    scope, logbook = evidence.manifest.scope, case.logbook(plant)
    contract = parse_document(evidence.only(Role.CONTRACT), Contract, "the contract")
    if contract.budget and contract.budget.model:
        contract = with_months(contract, _model(evidence))
    version = json.loads(evidence.only(Role.RESULT))["contract"]["version"]
    with read_logs(plant, case.raw) as spool:
        rows = ledger(plant, spool, logbook, None, None)
        notices = case.notices(spool)
    return from_ledger(plant, contract, rows, logbook, notices, scope.first, scope.last, version)


def capacity(case: Case) -> CapacityTest:
    """Of the attached result, only the settings are taken on trust. The pages print them."""
    plant, evidence = case.setup(Plant), case.evidence
    scope, model = evidence.manifest.scope, read_model(_model(evidence))
    settings = CapacitySettings.model_validate(json.loads(evidence.only(Role.RESULT))["settings"])
    bounds = Bounds.of(scope.first, scope.last, plant.zone)
    with read_logs(plant, case.raw) as spool:
        notices = case.notices(spool)
        return run_test(plant, spool, case.logbook(plant), model, settings, bounds, notices)


def _model(evidence: Evidence) -> Source:
    return Source(evidence.manifest.entries(Role.MODEL)[0].name, evidence.only(Role.MODEL))


_METHODS: dict[ReportKind, Callable[[Case], Result]] = {
    ReportKind.ENERGY: energy,
    ReportKind.ECT: ect,
    ReportKind.PVIES: pvies,
    ReportKind.LOSSES: losses,
    ReportKind.STATEMENT: statement,
    ReportKind.CAPACITY: capacity,
}
