"""Each job, tried with one click on the simulated samples."""

from starlette.responses import Response

import targetread as tr

from ..forms import Values
from ..views import address
from ..visit import MissingError, Site, Visit, go_to, route
from . import corrections, job_setup, jobs, profiles

READY_PROFILE = "Sample scanner (ready-made)"
QUICK_METHOD = "TB20"
"""It fits the sample in a moment."""
REGIONS = ["Sky=40,40,90,50", "Sun=168,218,22,22", "Hills=520,385,70,14"]


def _model(site: Site) -> list[str]:
    """For the samples that need a profile, so that they need not wait for a chart to be read."""
    path = site.workspace.folder / f"{READY_PROFILE}.json"
    if not path.exists():
        tr.fit(site.workspace.reach(site.workspace.sample("scan.ti3")), QUICK_METHOD).save(path)
    return [path.name]


def _files(site: Site, **names: str) -> Values:
    return {field: [site.workspace.sample(name)] for field, name in names.items()}


def _job(site: Site, command: str, title: str, values: Values, *images: str) -> str:
    name = job_setup.create(site, command, {"title": [title], **values})
    if images:
        jobs.enter(site, name, [site.workspace.sample(image) for image in images])
    return address("jobs", name)


def try_sample(visit: Visit) -> Response:
    site = visit.site
    match visit.parts["which"]:
        case "profile":
            values = _files(site, images="scan.tif", reference="reference.it8")
            return go_to(address("profiles", profiles.create(site, "Sample scanner", values)))
        case "correction":
            values = {"model": _model(site), **_files(site, sources="picture.tif")}
            return go_to(address("corrections", corrections.create(site, values, "Sample picture")))
        case "inspect":
            values = _files(site, master="sheet-master.jpg")
            return go_to(_job(site, "inspect", "Sample leaflet", values, "sheet-good.jpg", "sheet-cast.jpg"))
        case "verify":
            values = {"model": _model(site), **_files(site, reference="reference.it8")}
            return go_to(_job(site, "verify", "Sample daily chart", values, "scan.tif"))
        case "measure":
            values = {"model": _model(site), "regions": REGIONS, **_files(site, example="picture.tif")}
            return go_to(_job(site, "measure", "Sample measurements", values))
    raise MissingError(visit.parts["which"])


ROUTES = [route("POST", "/samples/{which}", try_sample)]
