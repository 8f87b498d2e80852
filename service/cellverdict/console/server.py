"""The console's HTTP server: probes, static files and error answers. `routes.py` has the pages and the API."""

import asyncio
import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from cellverdict.console import reviewing
from cellverdict.console.guard import WITHOUT_LOGIN, Guard
from cellverdict.console.metrics import ConsoleMetrics
from cellverdict.console.rendering import Renderer, View
from cellverdict.console.routes import ROUTES, Route
from cellverdict.console.verdict_sources import VerdictSource
from cellverdict.index.database import Damaged, DiskRefuses
from cellverdict.index.selection import BadCursor, Selection
from cellverdict.telemetry.listening import listening
from cellverdict.telemetry.logs import Log
from cellverdict.telemetry.signals import when_told_to_stop

_HEADINGS = {400: "This address is not valid", 404: "Not found", 405: "The console only reads", 503: "Not ready yet"}


class Console:
    def __init__(self, source: VerdictSource, guard: Guard, log: Log) -> None:
        self.source, self._reviewers, self._log = source, guard.reviewers, log
        self._renderer, self._metrics = Renderer(), ConsoleMetrics()
        self._run = secrets.token_hex(4)
        self.app = web.Application(middlewares=[self._with_error_answers])
        self.app.add_routes(
            [
                web.get("/healthz", self._healthz),
                web.get("/readyz", self._readyz),
                web.get("/metrics", self._scrape),
                web.get("/static/{name}", self._asset),
                *(web.get(path, self._answering(route)) for path, route in ROUTES.items()),
            ]
        )
        if self._reviewers:
            self.app.router.add_post(reviewing.PATH, self._review)
        guard.protect(self.app)

    async def until_signalled(self, host: str, port: int) -> None:
        """Raises CannotListen."""
        async with listening(self.app, host, port) as address:
            running = asyncio.create_task(self.source.keep_up())
            when_told_to_stop(running.cancel)
            self._log.info("starting", address=f"http://{address}/", reads=self.source.name, http=address)
            with suppress(asyncio.CancelledError):
                await running

    def _version(self) -> str:
        """Ages are shown in minutes, so a page changes with the minute too."""
        return f'"{self._run}-{hash(self.source.condition()):x}-{int(time.time()) // 60}"'

    def _page(self, request: web.Request, view: View, status: int = 200, bad_record: str | None = None) -> web.Response:
        version, condition = self._version(), self.source.condition()
        frame = {"condition": condition, "source": self.source.name, "version": version, "bad_record": bad_record}
        may_review = bool(self._reviewers) and condition.takes_reviews
        page = self._renderer.page(view, request=request, may_review=may_review, **frame)
        # An address can hold bytes that are no UTF-8, and a page may quote it.
        body = page.encode(errors="replace")
        return web.Response(
            body=body, status=status, content_type="text/html", charset="utf-8", headers={"ETag": version}
        )

    def _answering(self, route: Route) -> Handler:
        async def answer(request: web.Request) -> web.Response:
            if request.headers.get("If-None-Match", "").removeprefix("W/") == self._version():
                return web.Response(status=304)
            index = self.source.index
            with index.snapshot():
                found = route(index, request)
                return (
                    self._page(request, found, bad_record=index.first_bad_record())
                    if isinstance(found, View)
                    else found
                )

        return answer

    async def _review(self, request: web.Request) -> web.Response:
        if not self.source.condition().takes_reviews:
            raise web.HTTPConflict(text="No review can be recorded now. The top of each page says why.")
        return await reviewing.review(self.source, self._reviewers, self._log, request)

    @web.middleware
    async def _with_error_answers(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        needs_index = request.path not in WITHOUT_LOGIN and not request.path.startswith("/static/")
        try:
            if needs_index and (obstacle := self.source.condition().obstacle):
                return self._error(request, 503, f"{obstacle[0].upper()}{obstacle[1:]}.")
            return await handler(request)
        except web.HTTPError as error:
            unrouted = request.match_info.http_exception is not None
            said = f"The console has no answer to {request.method} {request.path}." if unrouted else error.text
            return self._error(request, error.status, said or error.reason)
        except BadCursor:
            return self._error(
                request, 400, "In this address, the value of after is not valid. Go to the list's first page."
            )
        except (Damaged, DiskRefuses) as error:
            self._log.warning("index_unreadable", cause=str(error))
            return self._error(request, 503, f"The index cannot be read just now: {error}.")
        except Exception:
            self._log.exception("defect", route=getattr(request.match_info.route.resource, "canonical", None))
            return self._error(request, 500, "A defect in cellverdict stopped this page. See the console's log.")

    def _error(self, request: web.Request, status: int, says: str) -> web.Response:
        if request.path.startswith("/api/") or reviewing.wants_json(request):
            return web.json_response(
                {"error": says}, status=status, headers={"Retry-After": "1"} if status == 503 else {}
            )
        heading = _HEADINGS.get(status, "This cannot be shown")
        if request.method == "POST" and self._reviewers:
            heading = "The review was not recorded"
        return self._page(request, View("error", {"heading": heading, "says": says, "status": status}), status)

    async def _asset(self, request: web.Request) -> web.Response:
        if not (asset := self._renderer.assets.get(request.match_info["name"])):
            raise web.HTTPNotFound(text="The console has no such file.")
        # Pages name these files with a hash of their content.
        return web.Response(
            body=asset.body, content_type=asset.content_type, headers={"Cache-Control": "max-age=86400"}
        )

    def _problems(self) -> dict[str, str]:
        condition = self.source.condition()
        return {"index": problem} if (problem := condition.obstacle or condition.problem) else {}

    async def _healthz(self, _: web.Request) -> web.Response:
        return web.json_response({"ok": True, "problems": {}})

    async def _readyz(self, _: web.Request) -> web.Response:
        """Ready while it can answer. With Kafka away it still can, and its pages say how old they are."""
        ready = not self.source.condition().obstacle
        return web.json_response({"ok": ready, "problems": self._problems()}, status=200 if ready else 503)

    async def _scrape(self, _: web.Request) -> web.Response:
        registry, ready = self._metrics.registry, not self.source.condition().obstacle
        self._metrics.ready.set(ready)
        if ready:
            longest = self.source.index.current(Selection(outcomes=["held"], order="oldest_change"), 1).items
            waits = [(datetime.now(UTC) - held.since).total_seconds() for held in longest if held.since]
            self._metrics.oldest_held_seconds.set(max([0, *waits]))
        # Until the index is whole, an age of 0 would silence an alert that is due.
        shown = generate_latest(registry if ready else registry.restricted_registry(["cellverdict_console_ready"]))
        return web.Response(body=shown, headers={"Content-Type": CONTENT_TYPE_LATEST})
