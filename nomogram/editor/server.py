"""The editor's server. It listens on loopback, and answers only the page that has its token."""

import logging
import os
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, g, jsonify, request, send_file
from werkzeug.serving import make_server

from nomogram import limits
from nomogram.editor import jobs
from nomogram.editor.edits import edited
from nomogram.editor.folder import ChangedOnDiskError, Folder
from nomogram.editor.form import field_of, form_of
from nomogram.editor.workers import OvertakenError, Workers
from nomogram.errors import NomogramError
from nomogram.lettering import fonts
from nomogram.lettering.language import built_in_languages
from nomogram.paper import SIZES_MM
from nomogram.spec.files import catalogue, locate, read_table
from nomogram.spec.one_line import equations_in, is_equation
from nomogram.spec.parts import OFFICE_FIELDS
from nomogram.spec.sheet_keys import OPTIONAL_PARTS

_HOST = "127.0.0.1"
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


def serve(spec: str | None, port: int, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `spec` is a file to open, a chart of the catalogue, or an equation."""
    folder, first = _opening(spec)
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise NomogramError(
            f"port {port} cannot be used: {os.strerror(error.errno or 0)}"
        ) from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    workers = Workers(folder.path)
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = limits.UNPACKED_BYTES
    _guard(app, port, token)
    _answer_refusals(app)
    _serve_files(app, folder, workers, first)
    _serve_charts(app, workers)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # each line would show the token
    with listener:
        server = make_server(_HOST, port, app, threaded=True, fd=listener.fileno())
        try:
            announce(f"http://{_HOST}:{port}/?token={token}")
            server.serve_forever()
        finally:
            workers.stop()


def _opening(spec: str | None) -> tuple[Folder, dict[str, str]]:
    """The folder, and what the page is to start from."""
    if not spec:
        return Folder(Path()), {}
    if os.path.isdir(spec):
        return Folder(Path(spec)), {}
    if is_equation(spec):
        return Folder(Path()), {"equations": "\n".join(equations_in(spec))}
    path = Path(spec) if Path(spec).suffix else locate(spec)
    if path in catalogue().values():
        return Folder(Path()), {"chart": path.stem}
    if not path.parent.is_dir():
        raise NomogramError(f"{spec}: there is no folder {path.parent}")
    folder = Folder(path.resolve().parent)
    return folder, {"file": folder.file(path.resolve().name).name}


def _guard(app: Flask, port: int, token: str) -> None:
    hosts = (f"{_HOST}:{port}", f"localhost:{port}")
    cookie = f"nomogram-{port}"

    @app.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host")
        is_ours = host in hosts and request.headers.get("Origin") in (None, f"http://{host}")
        shown = request.args.get("token") or request.cookies.get(cookie, "")
        g.is_admitted = is_ours and secrets.compare_digest(shown.encode(), token.encode())
        if not g.is_admitted:
            abort(403, "Open the address that `nomogram edit` printed.")

    @app.after_request
    def with_headers(response: Response) -> Response:
        if g.get("is_admitted") and request.path == "/":
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        return response


def _answer_refusals(app: Flask) -> None:
    @app.errorhandler(NomogramError)
    def refusal(error: NomogramError) -> Response:
        message = str(error).removeprefix("spec: ")
        is_conflict = isinstance(error, ChangedOnDiskError)
        return jsonify(error=message, field=field_of(message), isConflict=is_conflict)

    @app.errorhandler(OvertakenError)
    def overtaken(_: OvertakenError) -> Response:
        return jsonify(isOvertaken=True)


def _asked(key: str, kind: type = str) -> Any:
    """One entry of the request's JSON."""
    body = request.get_json()
    if not isinstance(body, dict) or not isinstance(body.get(key), kind):
        abort(400, f"{key} is missing")
    if key == "text":
        limits.at_most(len(body[key]), limits.SPEC_BYTES, "characters in a spec")
    return body[key]


def _lane(name: str) -> str:
    """Two open pages do not put an end to each other's jobs."""
    return f"{request.headers.get('X-Page', '')} {name}"


def _serve_files(app: Flask, folder: Folder, workers: Workers, first: dict[str, str]) -> None:
    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/fonts/<face>")
    def font(face: str) -> Response:
        return send_file(fonts.font_file(face)) if face in fonts.FACES else abort(404)

    @app.post("/api/choices")
    def choices() -> Response:
        return jsonify(
            folder=folder.path.name,
            files=folder.names(),
            first=first,
            catalogue=[(name, read_table(path)["title"]) for name, path in catalogue().items()],
            papers=[paper + way for paper in SIZES_MM for way in ("", " landscape")],
            languages=[language.code for language in built_in_languages()],
            parts=OPTIONAL_PARTS,
            office=OFFICE_FIELDS,
        )

    @app.post("/api/start")
    def start() -> Response:
        """A document from a chart of the catalogue, a file of the folder, or equations."""
        given = request.get_json()
        if "equations" in given:
            text = edited("equations = []\n", {"equations": _asked("equations")})
            return jsonify(name=folder.free_name("chart"), text=text, stamp="", notices=[])
        path = catalogue().get(given.get("chart")) or folder.file(_asked("file"))
        if "chart" not in given and path.suffix.lower() == ".toml":
            text, stamp = folder.spec(path.name)
            return jsonify(name=path.name, text=text, stamp=stamp, notices=[])
        name = folder.free_name(path.stem)
        text, notices = workers.run(_lane("start"), jobs.started, str(path), name)
        return jsonify(name=name, text=text, stamp="", notices=notices)

    @app.post("/api/upload")
    def upload() -> Response:
        file = request.files["file"]
        folder.take_in(file.filename or "", file.read())
        return jsonify(file=file.filename)

    @app.post("/api/disk")
    def disk() -> Response:
        text, stamp = folder.spec(_asked("name"))
        return jsonify(text=text, stamp=stamp)

    @app.post("/api/save")
    def save() -> Response:
        return jsonify(stamp=folder.save(_asked("name"), _asked("text"), _asked("stamp")))


def _serve_charts(app: Flask, workers: Workers) -> None:
    pages_with_an_edge: dict[str, bytes] = {}

    @app.post("/api/form")
    def form() -> Response:
        return jsonify(form_of(_asked("text")))

    @app.post("/api/edit")
    def edit() -> Response:
        return jsonify(text=edited(_asked("text"), _asked("changes", dict)))

    @app.post("/api/units")
    def units() -> Response:
        job = jobs.in_other_units, _asked("text"), _asked("units", dict)
        return jsonify(text=workers.run(_lane("units"), *job))

    @app.post("/api/draw")
    def draw() -> Response:
        return jsonify(workers.run(_lane("draw"), jobs.drawn, _asked("text")))

    @app.post("/api/others")
    def others() -> Response:
        return jsonify(others=workers.run(_lane("others"), jobs.other_charts, _asked("text")))

    @app.post("/api/other")
    def other() -> Response:
        job = jobs.other_chart, _asked("text"), _asked("changes", dict)
        return jsonify(picture=workers.run(_lane("others"), *job))

    @app.post("/api/download")
    def download() -> Response:
        data = workers.run(_lane(_asked("format")), jobs.file_of, _asked("text"), _asked("format"))
        return Response(data, mimetype="application/octet-stream")

    @app.post("/api/edge")
    def make_edge() -> Response:
        page = workers.run(_lane("edge"), jobs.file_of, _asked("text"), "html")
        pages_with_an_edge[request.headers.get("X-Page", "")] = page
        return jsonify({})

    @app.get("/edge/<page>")
    def edge(page: str) -> Response:
        """It brings its own policy, and is kept from the editor's origin."""
        policy = "frame-ancestors 'self'; sandbox allow-scripts"
        headers = {"Content-Security-Policy": policy, "Cache-Control": "no-store"}
        return Response(pages_with_an_edge.get(page) or abort(404), headers=headers)
