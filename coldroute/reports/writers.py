"""From a result and a file name to the file. The suffix chooses the kind."""

from os import PathLike
from pathlib import Path
from pkgutil import resolve_name

from coldroute.api import InstanceSource, PlanSource, as_instance
from coldroute.instances.errors import InputError
from coldroute.instances.instance import Instance
from coldroute.instances.output_files import check_writable, write_atomically
from coldroute.plans.files import file_name
from coldroute.plans.front import Front
from coldroute.plans.result import Result
from coldroute.reports.paths import PICTURES, check_report_path
from coldroute.reports.pictures import picture
from coldroute.reports.subject import Subject

# Each is imported when it is asked for, with the libraries that it needs.
_WRITERS = {
    ".html": "page:page_html",
    ".csv": "schedules:schedule_csv",
    ".xlsx": "workbook:schedule_workbook",
    ".geojson": "geojson:routes_geojson",
}


def report(
    subject: Result | Front | InstanceSource,
    path: str | PathLike[str],
    *,
    plan: PlanSource | None = None,
    point: int | None = None,
) -> None:
    """Write a plan as a page, a picture, a schedule or a map layer.

    Parameters
    ----------
    subject : Result, Front, Instance, str or path
        A result, a front, or the instance that `plan` is for.
    path : str or path
        Its ending chooses the kind: .html, .png, .svg, .csv, .xlsx or .geojson.
    plan : Plan, lists of stops, str or path, optional
        Needed with an instance. Decisions that it lacks are chosen as by `complete`.
    point : int, optional
        Of a front, the plan to show in full. The cheapest is 1.

    Raises
    ------
    InputError
        If there is no plan, or the file cannot be written, has another ending, or is an input.

    Examples
    --------
    >>> cr.report(cr.solve("shanghai-8"), "plan.csv")
    >>> from pathlib import Path
    >>> Path("plan.csv").read_text().startswith("vehicle,")
    True
    """
    check_report_path(path)
    if isinstance(subject, Result | Front) and plan is None:
        check_writable(path, subject.instance.origin.files)
        write_subject(path, Subject.of(subject, point))
    elif isinstance(subject, Instance | str | PathLike) and plan is not None:
        instance = as_instance(subject)
        check_writable(path, [*instance.origin.files, *filter(None, [file_name(plan)])])
        write_subject(path, Subject.read(instance, plan, point))
    else:
        raise InputError("give a result or a front, or else an instance and plan=")


def write_report(path: str | PathLike[str], outcome: Result | Front) -> None:
    """A released name for `report`, with the path first."""
    report(outcome, path)


def write_subject(path: str | PathLike[str], subject: Subject, plot: str | None = None) -> None:
    suffix = Path(path).suffix.lower()
    if suffix in PICTURES:
        write_atomically(path, picture(subject, suffix, plot))
        return
    write_atomically(path, resolve_name(f"coldroute.reports.{_WRITERS[suffix]}")(subject))
