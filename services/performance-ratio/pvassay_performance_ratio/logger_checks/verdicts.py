"""The four checks of a data logger's channels (IEC 62670-2, 9.1.1)."""

import statistics

from pvassay_performance_ratio.logger_checks.record_sheet import Series, Trial, read_sheet
from pvassay_shared.handover.table import Table
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.conformity import Verdict
from pvassay_shared.schemas.energy.logger_checks import (
    ChannelChecks,
    Check,
    CheckResult,
    LoggerAssessment,
)
from pvassay_shared.schemas.plant.declarations import LoggerCheck

# The standard's.
LIMIT_PCT = 1.0
LEAST_HOURS = 6.0
LINEARITY_LEVELS_PCT = (0, 20, 40, 60, 80, 100)
# Ours: how near to a level, as a share of full scale, the source must be set.
LEVEL_TOLERANCE_PCT = 2.0

_DIGITS = 9  # so that binary fractions never decide a reading that sits on a limit


def assess(table: Table) -> LoggerAssessment:
    """Judge a record sheet."""
    channels = [_judge(series) for series in read_sheet(table)]
    gains = {
        (each.channel, each.when): each.gain_error_pct
        for each in channels
        if each.gain_error_pct is not None
    }
    return LoggerAssessment(
        channels=channels,
        drift_pct={
            channel: round(closing - gains[channel, "opening"], _DIGITS)
            for (channel, when), closing in gains.items()
            if when == "closing" and (channel, "opening") in gains
        },
        logger_checks=[_entry(each) for each in channels if each.verdict != Verdict.NOT_ASSESSED],
        warnings=[*table.warnings, *filter(None, map(_incomplete, channels))],
    )


def _judge(series: Series) -> ChannelChecks:
    checks = [check(series) for check in (_linearity, _stability, _integration, _zero_integral)]
    worst_first = (Verdict.FAIL, Verdict.NOT_ASSESSED, Verdict.PASS)
    return ChannelChecks(
        channel=series.channel,
        when=series.when,
        verdict=min((check.verdict for check in checks), key=worst_first.index),
        gain_error_pct=_gain_error_pct(series.of(Check.LINEARITY)),
        checks=checks,
    )


def _linearity(series: Series) -> CheckResult:
    trials = series.of(Check.LINEARITY)
    bipolar = any(_pct(trial.applied, series.full_scale) < -LEVEL_TOLERANCE_PCT for trial in trials)
    levels = {sign * level for level in LINEARITY_LEVELS_PCT for sign in (1, -1 if bipolar else 1)}
    absent = [str(level) for level in sorted(levels) if not _at_level(trials, level, series)]
    lack = f"no reading at {', '.join(absent)} % of full scale" if absent else None
    return _result(Check.LINEARITY, _errors_pct(trials, series), lack)


def _stability(series: Series) -> CheckResult:
    """Each reading is set against the source's value at that time, which compensates its wander."""
    trials = series.of(Check.STABILITY)
    hours = [trial.hours for trial in _at_level(trials, 100, series)] or [0]
    span = round(max(hours) - min(hours), _DIGITS)
    lack = f"held at full scale for {span:g} h, not {LEAST_HOURS:g}" if span < LEAST_HOURS else None
    return _result(Check.STABILITY, _errors_pct(trials, series), lack)


def _integration(series: Series) -> CheckResult:
    errors = [
        _pct(trial.reading - trial.applied * trial.hours, trial.applied * trial.hours)
        for trial in series.of(Check.INTEGRATION)
    ]
    return _result(Check.INTEGRATION, errors, None)


def _zero_integral(series: Series) -> CheckResult:
    trials = series.of(Check.ZERO_INTEGRAL)
    areas = [abs(trial.applied * trial.hours) for trial in series.of(Check.INTEGRATION)]
    if trials and not areas:
        return _result(Check.ZERO_INTEGRAL, [], None, "no integration check to set its limit")
    hours = max((trial.hours for trial in trials), default=0)
    lack = f"shorted for {hours:g} h, not {LEAST_HOURS:g}" if hours < LEAST_HOURS else None
    return _result(Check.ZERO_INTEGRAL, [_pct(trial.reading, min(areas)) for trial in trials], lack)


def _result(
    check: Check, errors_pct: list[float], lack: str | None, if_none: str = "not done"
) -> CheckResult:
    """Give the verdict. An error over the limit fails even a check that was cut short."""
    if not errors_pct:
        return CheckResult(
            check=check, verdict=Verdict.NOT_ASSESSED, error_pct=None, detail=if_none
        )
    worst = max(errors_pct, key=abs)
    # Linearity must be "under" the limit, and the others "within" it.
    failed = abs(worst) >= LIMIT_PCT if check is Check.LINEARITY else abs(worst) > LIMIT_PCT
    base = "full scale" if check in (Check.LINEARITY, Check.STABILITY) else "the wave's area"
    measured = f"off by {worst:+.2f} % of {base}, against a limit of {LIMIT_PCT:g} %"
    if lack and not failed:
        return CheckResult(check=check, verdict=Verdict.NOT_ASSESSED, error_pct=worst, detail=lack)
    verdict = Verdict.FAIL if failed else Verdict.PASS
    return CheckResult(check=check, verdict=verdict, error_pct=worst, detail=measured)


def _pct(part: float, whole: float) -> float:
    return round(100 * part / whole, _DIGITS)


def _errors_pct(trials: list[Trial], series: Series) -> list[float]:
    return [_pct(trial.reading - trial.applied, series.full_scale) for trial in trials]


def _at_level(trials: list[Trial], level_pct: float, series: Series) -> list[Trial]:
    return [
        trial
        for trial in trials
        if abs(_pct(trial.applied, series.full_scale) - level_pct) <= LEVEL_TOLERANCE_PCT
    ]


def _gain_error_pct(trials: list[Trial]) -> float | None:
    """Fit a line, so that an offset is not taken for gain. Past ±100 % it is no gain error."""
    applied = [trial.applied for trial in trials]
    if len(set(applied)) < 2:
        return None
    slope = statistics.linear_regression(applied, [trial.reading for trial in trials]).slope
    error_pct = round(100 * (slope - 1), 4) + 0.0
    return error_pct if abs(error_pct) <= 100 else None


def _entry(channel: ChannelChecks) -> LoggerCheck:
    return LoggerCheck(
        channel=channel.channel,
        when=channel.when,
        passed=channel.verdict is Verdict.PASS,
        gain_error_pct=channel.gain_error_pct,
    )


def _incomplete(channel: ChannelChecks) -> Notice | None:
    if channel.verdict is not Verdict.NOT_ASSESSED:
        return None
    lacks = "; ".join(
        f"{check.check}: {check.detail}"
        for check in channel.checks
        if check.verdict is Verdict.NOT_ASSESSED
    )
    return Notice(
        code="checks-incomplete",
        message=f'The {channel.when} checks of "{channel.channel}" are incomplete ({lacks}), so '
        "they get no entry for the plant file. Add the missing rows.",
    )
