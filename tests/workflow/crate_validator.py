"""Run the reference RO-Crate validator without a network."""

import io
import json
import sys
from importlib.resources import files

from requests.adapters import HTTPAdapter
from requests_cache import CachedSession
from urllib3 import HTTPResponse
from workflow.analysis_folder import run

CONTEXT = (files("rocrate") / "data/ro-crate.jsonld").read_bytes()


class PackagedContext(HTTPAdapter):
    def send(self, request, **options):
        headers = {"Content-Type": "application/ld+json"}
        raw = HTTPResponse(
            io.BytesIO(CONTEXT), headers, 200, preload_content=False, request_url=request.url
        )
        return self.build_response(request, raw)


def validate(crate, scratch):
    """The validator's outcome. It needs the JSON-LD context, so its cache gets rocrate's copy."""
    with CachedSession(str(scratch / "cache")) as session:
        session.mount("https://", PackagedContext())
        session.get(json.loads(CONTEXT)["@id"])
    command = [
        sys.executable,
        "-c",
        "from rocrate_validator.cli import cli; cli()",
        "-y",
        "validate",
    ]
    options = [
        "--offline",
        "--cache-path",
        scratch / "cache",
        "--profile-identifier",
        "ro-crate-1.3",
    ]
    return run([*command, *options, "--verbose", "--no-paging", crate], scratch)
