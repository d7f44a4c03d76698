"""The routes that run the rig: settings, stills, recordings, calibration, and the folder."""

import asyncio
import io
import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any, TypeVar

from aiohttp import web

from c2lut.errors import Error, collecting_notices
from c2lut.model.store import to_bytes
from c2lut.rig.calibrating import STEPS, Calibration
from c2lut.rig.folder import dated_name
from c2lut.rig.job_slot import NotNow
from c2lut.rig.recorder import Download
from c2lut.rig.rig import Rig
from c2lut.rig.saved import SAVED_NAME, read_saved, whole_config, write_saved
from c2lut.rig.still import take_still
from c2lut.server import replies
from c2lut.server.bodies import read_changes
from c2lut.server.connections import Connections

Result = TypeVar("Result")

_STILL = "/still.{type:jpg|png|tiff|dng}"
_TOUCH_S = 1.0


class RigRoutes:
    """Everything here runs on the server's event loop, and hands what waits to a thread."""

    def __init__(self, rig: Rig, connections: Connections) -> None:
        self._rig, self._connections, self._calibration = rig, connections, Calibration(rig)

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/settings", self._get_settings),
            web.put("/settings", self._put_settings),
            web.post("/settings/save", self._save_settings),
            web.get(f"/{SAVED_NAME}", self._download_settings),
            web.get("/histogram", self._histogram),
            web.get(_STILL, self._download_still, allow_head=False),
            web.post(_STILL, self._keep_still),
            web.get("/recording", self._get_recording),
            web.post("/recording", self._start_recording),
            web.delete("/recording", self._stop_recording),
            web.get("/recording.mp4", self._download_recording, allow_head=False),
            web.get("/calibration", self._get_calibration),
            web.delete("/calibration", self._discard_calibration),
            web.post(f"/calibration/{{step:{'|'.join(STEPS)}|apply|undo}}", self._calibrate),
            web.get("/calibration/picture.png", self._calibration_picture),
            web.get("/calibration/model.npz", self._calibration_model),
            web.get("/files", self._list_files),
            web.get("/files/{name}", self._download_file),
            web.delete("/files/{name}", self._delete_file),
        ]

    def status(self) -> dict[str, Any]:
        rig = self._rig
        return {
            "busy": rig.jobs.running,
            "models_used": rig.models_used,  # when it changes, so has /model
            "has_folder": rig.has_folder,
            "settings": rig.dials.describe(),
            "recording": rig.recorder.describe(),
            "calibration": self._calibration.describe(),
        }

    async def _get_settings(self, request: web.Request) -> web.Response:
        return web.json_response(self._rig.dials.describe())

    async def _put_settings(self, request: web.Request) -> web.Response:
        changes = read_changes(await request.read())
        _, warnings = await self._wait(request, partial(self._rig.adjust, changes))
        return web.json_response(self._rig.dials.describe() | {"warnings": warnings})

    async def _save_settings(self, request: web.Request) -> web.Response:
        await self._wait(request, partial(write_saved, self._rig.folder.path, self._rig.settings))
        return web.json_response({"name": SAVED_NAME})

    async def _download_settings(self, request: web.Request) -> web.StreamResponse:
        return await self._send(request, SAVED_NAME, whole_config(self._rig.settings))

    async def _histogram(self, request: web.Request) -> web.Response:
        return web.json_response((await self._wait(request, self._rig.histogram))[0])

    async def _download_still(self, request: web.Request) -> web.StreamResponse:
        suffix, average, file = f".{request.match_info['type']}", _average(request), io.BytesIO()
        _, warnings = await self._wait(
            request, lambda: take_still(self._rig, average).encode(file, suffix), "taking a still"
        )
        response = replies.download(dated_name("still", suffix))
        if warnings:
            response.headers["X-Warning"] = replies.line("; ".join(warnings))
        return await replies.send_file(request, response, file, self._connections)

    async def _keep_still(self, request: web.Request) -> web.Response:
        suffix, average = f".{request.match_info['type']}", _average(request)
        folder = self._rig.folder

        def keep() -> str:
            folder.check_room()
            still = take_still(self._rig, average)
            return folder.write(dated_name("still", suffix), partial(still.encode, suffix=suffix))

        name, warnings = await self._wait(request, keep, "taking a still")
        return web.json_response({"name": name, "warnings": warnings}, status=201)

    async def _get_recording(self, request: web.Request) -> web.Response:
        return web.json_response(self._rig.recorder.describe())

    async def _start_recording(self, request: web.Request) -> web.Response:
        await self._wait(request, partial(self._rig.recorder.start, self._rig.folder))
        return web.json_response(self._rig.recorder.describe(), status=201)

    async def _stop_recording(self, request: web.Request) -> web.Response:
        await self._wait(request, self._rig.recorder.stop)
        return await self._get_recording(request)

    async def _download_recording(self, request: web.Request) -> web.StreamResponse:
        """It runs until DELETE /recording, or until the viewer leaves."""
        recorder, download = self._rig.recorder, Download()
        try:
            name, _ = await self._wait(request, partial(recorder.start, download))
            response = replies.download(name)
            with suppress(ConnectionError):
                await response.prepare(request)
                while request.transport is not None and not request.transport.is_closing():
                    if (piece := await asyncio.to_thread(download.read)) is None:
                        break
                    await response.write(piece)
                    await request.writer.drain()
                    self._connections.touch(request.transport)
                await response.write_eof()
            return response
        finally:
            download.ended.set()
            await asyncio.to_thread(recorder.stop, download)

    async def _get_calibration(self, request: web.Request) -> web.Response:
        return web.json_response(self._calibration.describe())

    async def _discard_calibration(self, request: web.Request) -> web.Response:
        await self._wait(request, self._calibration.discard, "calibrating")
        return await self._get_calibration(request)

    async def _calibrate(self, request: web.Request) -> web.Response:
        step, calibration = request.match_info["step"], self._calibration
        white = request.query.get("white", "auto")
        others = {"apply": calibration.apply, "undo": calibration.undo}
        work = others.get(step) or partial(calibration.take, step, white)
        _, warnings = await self._wait(request, work, "calibrating")
        return web.json_response(calibration.describe() | {"warnings": warnings})

    async def _calibration_picture(self, request: web.Request) -> web.Response:
        return web.Response(body=self._calibration.result.png, content_type="image/png")

    async def _calibration_model(self, request: web.Request) -> web.StreamResponse:
        result = self._calibration.result
        return await self._send(
            request, result.name, await asyncio.to_thread(to_bytes, result.model)
        )

    async def _list_files(self, request: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._rig.folder.describe))

    async def _download_file(self, request: web.Request) -> web.StreamResponse:
        name = request.match_info["name"]
        file = await asyncio.to_thread(self._rig.folder.open, name)
        return await replies.send_file(request, replies.download(name), file, self._connections)

    async def _delete_file(self, request: web.Request) -> web.Response:
        rig, name = self._rig, request.match_info["name"]
        if rig.recorder.is_running and name == rig.recorder.name:
            raise NotNow("that recording is still running; stop it first")
        if name.endswith(".npz"):
            models = rig.settings.model, read_saved(str(rig.folder.path)).get("model")
            if name in map(os.path.basename, filter(None, models)):
                raise NotNow("the stream or its saved settings use that model, so it stays")
        await asyncio.to_thread(rig.folder.delete, name)
        return await self._list_files(request)

    async def _send(self, request: web.Request, name: str, data: bytes) -> web.StreamResponse:
        response = replies.download(name)
        return await replies.send_file(request, response, io.BytesIO(data), self._connections)

    async def _wait(
        self, request: web.Request, work: Callable[[], Result], slow_job: str | None = None
    ) -> tuple[Result, list[str]]:
        """The work's result and its warnings. It goes on to its end if the asker leaves."""

        def run() -> tuple[Result, list[str]]:
            job = self._rig.jobs.one(slow_job) if slow_job else nullcontext()
            with job, collecting_notices() as warnings:
                return work(), warnings

        task = asyncio.ensure_future(asyncio.to_thread(run))
        while not (await asyncio.wait([task], timeout=_TOUCH_S))[0]:
            self._connections.touch(request.transport)
        return task.result()


def _average(request: web.Request) -> int:
    text = request.query.get("average", "1")
    if not (text.isascii() and text.isdigit() and len(text) < 9):
        raise Error(f"average is a whole number of frames, not {text!r:.40}")
    return int(text)
