"""Serving the page from the service's own event loop."""

import asyncio
import inspect
import mimetypes
import socket
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path

import msgspec
import uvicorn
from dash import Dash
from fastapi import FastAPI, Request, Response, WebSocket, WebSocketDisconnect
from fastapi.responses import FileResponse
from starlette.types import ASGIApp

from dashboard.charts.assets import ASSETS, PLOTLY_JS
from dashboard.charts.figures import all_figures
from dashboard.commands import Commands
from dashboard.layout import page
from dashboard.setup import Athlete
from dashboard.view import Cursor
from dashboard.web.access import UPLOAD_PATH
from dashboard.web.downloads import download
from dsp.model.settings import Method
from stream.errors import InputError
from stream.names import slug


def build_app(commands: Commands) -> FastAPI:
    # Some Windows PCs call these plain text in the registry, and a browser then refuses to use them.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    server = FastAPI(openapi_url=None)

    @server.get("/plotly.min.js")
    def plotly_js() -> FileResponse:
        return FileResponse(PLOTLY_JS, headers={"Cache-Control": "max-age=3600"})

    @server.post("/api/{name}")
    async def act(name: str, request: Request) -> Response:
        if name not in commands.actions:
            return Response("There is no such action.", 404)
        action = commands.actions[name]
        (parameter,) = inspect.signature(action).parameters.values()
        body = await request.body()
        return await _answer(lambda: action(msgspec.json.decode(body, type=parameter.annotation)))

    @server.post(UPLOAD_PATH)
    async def upload(request: Request, name: str = "recording", athlete: str = "null") -> Response:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / slug(name)
            await asyncio.to_thread(path.write_bytes, await request.body())
            return await _answer(lambda: commands.open_file(path, msgspec.json.decode(athlete, type=Athlete | None)))

    @server.get("/download/{key}/{name}")
    async def take_away(key: str, name: str) -> Response:
        try:
            view = commands.view(key)
            content = await asyncio.to_thread(download, view, name)
        except InputError as error:
            return Response(str(error), 404, media_type="text/plain")
        headers = {
            "Content-Disposition": f'attachment; filename="{view.monitor.slug}-{name}"',
            "Cache-Control": "no-store",
        }
        return Response(content, headers=headers, media_type="application/octet-stream")

    @server.websocket("/feed")
    async def follow(websocket: WebSocket) -> None:
        await websocket.accept()
        with suppress(WebSocketDisconnect, RuntimeError, msgspec.DecodeError, KeyError):
            await websocket.send_json({"figures": all_figures(Method())})
            async for text in websocket.iter_text():
                cursor = msgspec.json.decode(text, type=Cursor)
                update = (
                    await commands.views[cursor.key].after(cursor) if cursor.key in commands.views else {"gone": True}
                )
                await websocket.send_text(msgspec.json.encode(update).decode())

    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Stridebeat",
        update_title="",
        assets_folder=str(ASSETS),
        external_scripts=["/plotly.min.js"],
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = page()
    return server


async def _answer(work: Callable[[], Awaitable[object]]) -> Response:
    """A mistake of the coach's is an ordinary answer, which the page shows in words."""
    try:
        answer = {"result": await work()}
    except InputError as error:
        answer = {"error": str(error)}
    except (msgspec.DecodeError, UnicodeError) as error:
        answer = {"error": f"Check what was typed: {error}"}
    return Response(msgspec.json.encode(answer), media_type="application/json")


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service owns Ctrl-C


@asynccontextmanager
async def serving(app: ASGIApp, listener: socket.socket) -> AsyncIterator[None]:
    config = uvicorn.Config(
        app, log_config=None, access_log=False, timeout_graceful_shutdown=2, ws_max_size=4096, proxy_headers=False
    )
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]), name="page")
    try:
        yield
    finally:
        server.should_exit = True
        await task
