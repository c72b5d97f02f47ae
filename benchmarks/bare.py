"""The least that a Dash page with a background callback can do, for a click's time to be set against.

It has Dash's own job manager, one button and one small chart, and polls as often as our pages do.
"""

import os
from typing import Any

import diskcache
from dash import Dash, DiskcacheManager, Input, Output, dcc, html

from dashboard.jobs.panel import POLL_MILLISECONDS

app = Dash(background_callback_manager=DiskcacheManager(diskcache.Cache(os.environ["SURGECAST_CACHE_DIR"])))
app.layout = html.Div([html.Button("Draw", id="draw"), dcc.Graph(id="chart")])
server = app.server


@app.callback(Output("chart", "figure"), Input("draw", "n_clicks"), background=True, interval=POLL_MILLISECONDS)
def draw(clicks: int | None) -> dict[str, Any]:
    return {"data": [{"y": [0, clicks or 0]}]}
