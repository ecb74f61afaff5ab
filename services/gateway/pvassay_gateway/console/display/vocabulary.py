"""What the pages call pvassay's codes, and how they explain them."""

from pvassay_shared.schemas.energy.alert import Blame
from pvassay_shared.schemas.energy.ledger import Reason, Rejection
from pvassay_shared.schemas.job import JobKind, JobState, Service
from pvassay_shared.schemas.plant.channel import Labelling, Quantity
from pvassay_shared.schemas.plant.logbook import (
    DOWNTIME_KINDS,
    EXCUSED_KINDS,
    SENSOR_KINDS,
    EventKind,
)
from pvassay_shared.schemas.plant.mount import MountType
from pvassay_shared.schemas.plant.plant_file import Technology
from pvassay_shared.schemas.webhook_events import EventType

BLAME = {Blame.PLANT: "Plant", Blame.SENSOR: "Sensor", Blame.SETUP: "Set-up", Blame.DATA: "Data"}
VERDICTS = {
    Blame.PLANT: "The plant is to blame",
    Blame.SENSOR: "A sensor is to blame",
    Blame.SETUP: "The set-up is to blame",
    Blame.DATA: "Data is missing",
}

REASONS = {
    Reason.GRID_OUTAGE: "From the logbook",
    Reason.CURTAILMENT: "From the logbook",
    Reason.FORCE_MAJEURE: "From the logbook",
    Reason.MONITORING_OUTAGE: "From the logbook",
    Reason.NO_DATA: "Nothing was logged",
    Reason.POWER_GAP: "No valid power reading",
    Reason.IRRADIANCE_GAP: "No valid irradiance reading",
    Reason.SENSORS_BLIND: "The plant delivered, but no sensor saw the sun",
    Reason.METER_FAULT: "The meter was reset, or jumped",
}

REJECTIONS = {
    Rejection.MISSING: "missing",
    Rejection.OUT_OF_RANGE: "out of range",
    Rejection.STUCK: "stuck",
    Rejection.LOGBOOK: "rejected by the logbook",
    Rejection.MISPOINTED: "mispointed",
    Rejection.SHADED: "shaded",
    Rejection.READS_LOW: "reads low",
    Rejection.CLOSURE: "fails closure",
}

EVENT_EFFECTS = {
    "Excluded: not the plant’s doing": EXCUSED_KINDS,
    "Counted: the plant’s own loss": DOWNTIME_KINDS,
    "The sensor’s readings are rejected": SENSOR_KINDS,
    "Listed in the report": (EventKind.RAIN, EventKind.SNOW, EventKind.NOTE),
}
EFFECT_OF = {kind: effect for effect, kinds in EVENT_EFFECTS.items() for kind in kinds}

QUANTITIES = {
    Quantity.DNI: "Direct normal irradiance",
    Quantity.POA_GLOBAL: "In-plane global irradiance",
    Quantity.POA_REAR: "Rear irradiance",
    Quantity.GHI: "Global horizontal irradiance",
    Quantity.DHI: "Diffuse horizontal irradiance",
    Quantity.GROSS_AC: "Gross AC",
    Quantity.NET_AC: "Net AC",
    Quantity.PARASITIC_AC: "Parasitic AC",
    Quantity.GROSS_DC: "Gross DC",
    Quantity.NET_DC: "Net DC",
    Quantity.PARASITIC_DC: "Parasitic DC",
    Quantity.INVERTER_AC: "Inverter AC",
    Quantity.INVERTER_DC: "Inverter DC",
    Quantity.POWER_LIMIT: "Grid set-point",
    Quantity.AMBIENT_TEMPERATURE: "Air temperature",
    Quantity.MODULE_TEMPERATURE: "Module temperature",
    Quantity.COLD_SOURCE_TEMPERATURE: "Cold source temperature",
    Quantity.WIND_SPEED: "Wind speed",
    Quantity.TRACKER_ANGLE: "Tracker angle",
    Quantity.TRACKER_ERROR: "Tracker error",
    Quantity.RAIN: "Rain",
    Quantity.SOILING_RATIO: "Soiling ratio",
}

TECHNOLOGIES = {Technology.FLAT_PLATE: "Flat-plate", Technology.CPV: "Concentrator"}
MOUNTS = {
    MountType.DUAL_AXIS: "Dual-axis tracker",
    MountType.SINGLE_AXIS: "Single-axis tracker",
    MountType.FIXED: "Fixed frame",
}
LABELLINGS = {
    Labelling.INSTANT: "An instant’s reading",
    Labelling.MEAN_ENDING: "The end of a mean",
    Labelling.MEAN_BEGINNING: "The start of a mean",
    Labelling.ON_CHANGE: "A change: the value holds until the next",
}
DATE_ORDERS = {"": "As the file shows", "dmy": "Day, month, year", "mdy": "Month, day, year"}
DECIMAL_MARKS = {"": "As the file shows", ".": "Point", ",": "Comma"}
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}
VOC_COLUMNS = {
    "voc_column": "Voltage column",
    "irradiance_column": "Irradiance column",
    "temperature_column": "Temperature column",
    "isc_column": "Current column",
}

JOBS = {
    JobKind.LOG: "Upload",
    JobKind.WITHDRAWAL: "Withdrawal of a log",
    JobKind.LOGBOOK: "Logbook change",
    JobKind.PLANT: "Plant file change",
    JobKind.PART_DAYS: "Ends of a period",
    JobKind.CONTRACT: "Contract change",
    JobKind.BUDGET: "Budget from PVsyst",
    JobKind.CAPACITY_TEST: "Capacity test",
    JobKind.PREVIEW: "Preview",
    JobKind.ECT_CALIBRATION: "Calibration",
    JobKind.ECT_EVALUATION: "Cell temperature",
    JobKind.PVIES_EVALUATION: "System selection",
    JobKind.PVIES_TEMPLATE: "Blank workbook",
    JobKind.LOSSES_REPORT: "Account of losses",
    JobKind.STATEMENT_REPORT: "Statement",
    JobKind.CAPACITY_REPORT: "Capacity test report",
    JobKind.ENERGY_REPORT: "Energy report",
    JobKind.ECT_REPORT: "Cell temperature report",
    JobKind.PVIES_REPORT: "System selection report",
}
WEBHOOK_EVENTS = {
    EventType.ALERT_OPENED: "Alert opened",
    EventType.ALERT_CLOSED: "Alert closed",
    EventType.JOB_FAILED: "Job failed",
    EventType.JOB_SUCCEEDED: "Job succeeded",
    EventType.REPORT_READY: "Report ready",
}
STATES = {
    JobState.QUEUED: "Waiting",
    JobState.RUNNING: "Running",
    JobState.SUCCEEDED: "Done",
    JobState.FAILED: "Failed",
}
STAGES = {
    Service.INGEST: "Read the files",
    Service.IRRADIANCE_QC: "Screen the irradiance sensors",
    Service.ENERGY_INTEGRATION: "Integrate the energy, day by day",
    Service.PERFORMANCE_RATIO: "Work out the figures",
    Service.ECT: "Apply IEC 60904-5",
    Service.PVIES_SCORING: "Score the systems",
    Service.REPORT_PDF: "Write the PDF",
}
