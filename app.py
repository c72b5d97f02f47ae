"""The WSGI entry: `gunicorn app:server`. `python app.py` serves on this machine."""

import sys

from core.errors import SurgecastError
from dashboard.settings import load
from dashboard.web.server import create_app
from dashboard.web.serving import serve

try:
    app = create_app(load())
    server = app.server
    if __name__ == "__main__":
        serve(app=app)
except SurgecastError as error:
    if __name__ != "__main__":
        raise
    print(error, file=sys.stderr)
    sys.exit(2)
