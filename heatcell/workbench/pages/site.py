"""The pages' addresses."""

from importlib.resources import files

from fastapi import FastAPI, HTTPException, Response
from fastapi.responses import RedirectResponse
from nicegui import app, ui

from heatcell.cells.case.files import builtin_names
from heatcell.workbench.pages import bench, gallery
from heatcell.workbench.pages.desk import Desk
from heatcell.workbench.pages.thumbnails import thumbnail

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><circle cx="16" cy="16" r="15" '
    'fill="#fed976"/><circle cx="16" cy="16" r="10" fill="#fd8d3c"/><circle cx="16" cy="16" r="5" '
    'fill="#e3401c"/></svg>'
)


def application(desk: Desk, prefix: str) -> FastAPI:
    """Return the workbench under a path. NiceGUI allows one in a process."""
    style = files("heatcell.workbench.pages").joinpath("style.css").read_text(encoding="utf-8")
    ui.add_head_html(f"<style>{style}</style>", shared=True)
    app.colors(primary="#2166ac", negative="#b2182b")

    @ui.page("/", response_timeout=60)
    def front() -> None:
        gallery.show(desk)

    @ui.page("/case/{key}", response_timeout=60)
    def case(key: str) -> Response | None:
        if (kept := desk.find(key)) is None:
            return RedirectResponse(f"{prefix}/")
        bench.show(desk, kept)
        return None

    @app.get("/pictures/{name}.png")
    def picture(name: str) -> Response:
        if name not in builtin_names() or (content := thumbnail(name)) is None:
            raise HTTPException(404)
        return Response(content, media_type="image/png")

    outer = FastAPI(openapi_url=None)
    ui.run_with(
        outer,
        mount_path=prefix,
        title="heatcell",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        reconnect_timeout=30.0,
        binding_refresh_interval=None,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return outer
