"""Made-up files, and a mirror that serves them well or badly."""

import threading
from contextlib import contextmanager
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

from core.us_states import STATES

START = date(2024, 1, 1)
COUNTS = [12, 7, 19, 4, 23, 15, 9, 31, 11, 26, 8, 17, 35, 6, 21, 14]
OTHER = [3, 9, 2, 8, 1, 6, 12, 4, 7, 2, 10, 5, 3, 11, 0, 6]


def day(index, step=1):
    return START + timedelta(days=index * step)


def table(header, row, count=None):
    """`row` gives the line, or lines, for each index and its date."""
    return "\n".join([header, *(row(i, day(i)) for i in range(count or len(COUNTS)))]) + "\n"


def listed(counts):
    return [None if np.isnan(value) else value for value in counts.tolist()]


def kinds(dataset, warning=None):
    """Of its notes, or of those alone that are warnings, or that are not."""
    return {note.kind for note in dataset.notes if warning in (None, note.warning)}


def states_file(days=20):
    """In the layout of the New York Times."""

    def rows(i, when):
        return "\n".join(f"{when},{one.name},{one.fips},{40 * i + i * i % 7 + 5},{i}" for one in STATES)

    return table("date,state,fips,cases,deaths", rows, days).encode()


@contextmanager
def mirror(files, tls=None):
    """A loopback server for `files`, by name. Set its `fault` to make it fail, stall or cut off."""
    released = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            body, fault = files.get(self.path[1:].partition("?")[0]), server.fault
            if body is None or fault == "fails":
                return self.send_error(404 if body is None else 503)
            self.send_response(200)
            if fault == "cuts off a chunk":
                self.send_header("Transfer-Encoding", "chunked")
                body = b"%x\r\n%s" % (len(body), body)
            elif fault != "cuts off with no length":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: body.index(b",", len(body) // 2)] if fault else body)
            if fault == "stalls":
                server.stalled.set()
                released.wait(120)
            return None

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.fault, server.asked, server.stalled = None, [], threading.Event()
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            released.set()
            server.shutdown()
