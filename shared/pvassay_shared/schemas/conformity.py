"""Verdicts on a standard's requirements."""

from enum import StrEnum

from pvassay_shared.schemas.base import Model


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    NOT_ASSESSED = "not-assessed"
    NOT_APPLICABLE = "not-applicable"


class Conformity(Model):
    """How the test stands against one requirement."""

    clause: str
    requirement: str
    verdict: Verdict
    detail: str
