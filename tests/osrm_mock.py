"""An OSRM server on loopback, for a town whose streets run north and east."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit


def metres(origin, target):
    """Going east takes a tenth longer."""
    east, north = target[0] - origin[0], target[1] - origin[1]
    return round(1e5 * (abs(east) * (1.1 if east > 0 else 1) + abs(north)), 1)


class Mock(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.most_places, self.requests = 100, []
        self.faults = []  # each answers one request, as a function or `reply`'s arguments
        self.amend = lambda service, places, answer: answer

    def handle_error(self, *_):
        """A client that has given up."""

    def answer(self, service, places, query):
        if len(places) > self.most_places:
            return {"code": "TooBig", "message": "Too many table coordinates"}
        marks = [{"location": place, "distance": 7.0} for place in places]
        if service == "nearest":
            return {"code": "Ok", "waypoints": marks}
        if service == "route":
            line = [p for a, b in pairwise(places) for p in (a, [b[0], a[1]])] + places[-1:]
            legs = [{"distance": metres(*ends)} for ends in pairwise(places)]
            total = sum(leg["distance"] for leg in legs)
            route = {"geometry": {"coordinates": line}, "legs": legs}
            route |= {"distance": total, "duration": total / 10}
            return {"code": "Ok", "routes": [route], "waypoints": marks}
        rows, columns = (
            list(map(int, query[side][0].split(";"))) if side in query else range(len(places))
            for side in ("sources", "destinations")
        )
        table = [[metres(places[row], places[column]) for column in columns] for row in rows]
        return {
            "code": "Ok",
            "distances": table,
            "durations": [[length / 10 for length in row] for row in table],
            "sources": [marks[row] for row in rows],
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mock, url = self.server, urlsplit(self.path)
        *_, service, _, _, points = url.path.split("/")
        places = [list(map(float, point.split(","))) for point in points.split(";")]
        mock.requests.append({"path": self.path, "places": places, "headers": self.headers})
        if not mock.faults:
            answer = mock.amend(service, places, mock.answer(service, places, parse_qs(url.query)))
            self.reply(200 if answer["code"] == "Ok" else 400, json.dumps(answer))
        elif callable(fault := mock.faults.pop(0)):
            fault()
        else:
            self.reply(*fault)

    def reply(self, status, body, headers=None, pause=0):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        for part in body if pause else [body]:
            time.sleep(pause)
            self.wfile.write(part.encode())

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Mock() as mock:
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield mock
        finally:
            mock.shutdown()
