"""Serving the page from the service's own event loop."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from importlib.resources import files
from pathlib import Path

import msgspec
import uvicorn
from dash import Dash
from fastapi import FastAPI, WebSocket, WebSocketDisconnect
from fastapi.responses import FileResponse

from dashboard.feed import Cursor, Feed
from dashboard.figures import all_figures
from dashboard.layout import page
from dsp.settings import Method

log = logging.getLogger("stridebeat")

ASSETS = Path(__file__).parent / "assets"
PLOTLY_JS = Path(str(files("plotly") / "package_data" / "plotly.min.js"))


def build_app(feed: Feed) -> FastAPI:
    server = FastAPI(openapi_url=None)

    @server.get("/plotly.min.js")
    def plotly_js() -> FileResponse:
        return FileResponse(PLOTLY_JS)

    @server.websocket("/feed")
    async def follow(websocket: WebSocket) -> None:
        if websocket.headers.get("origin", "").partition("://")[2] != websocket.headers.get("host"):
            await websocket.close()
            return
        await websocket.accept()
        with suppress(WebSocketDisconnect, msgspec.DecodeError):
            await websocket.send_json({"figures": all_figures(Method())})
            async for text in websocket.iter_text():
                update = await feed.after(msgspec.json.decode(text, type=Cursor))
                await websocket.send_text(msgspec.json.encode(update).decode())

    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Stridebeat",
        update_title="",
        assets_folder=str(ASSETS),
        external_scripts=["/plotly.min.js"],
    )
    app.layout = page()
    return server


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service owns Ctrl-C


@asynccontextmanager
async def serving(app: FastAPI, listener: socket.socket) -> AsyncIterator[None]:
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2)
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]), name="page")
    try:
        yield
    finally:
        server.should_exit = True
        await task
