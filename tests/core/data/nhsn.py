"""A made-up copy of the CDC's weekly Hospital Respiratory Data, and a loopback server that pages it as Socrata does."""

import csv
import json
import threading
from contextlib import contextmanager
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

from core.us_states import NATION, STATES

FIRST_WEEK = date(2024, 11, 16)
_DISEASES = {"c19": ("COVID-19", 4, 5), "flu": ("Influenza", 12, 12), "rsv": ("RSV", 3, 8)}
"""The portal's name, the peak's admissions per 100,000, and the peak's week."""
_GROUPS = {"adult": "Adult ", "ped": "Pediatric "}
_BANDS = {"ped0to4": 0.08, "ped5to17": 0.06, "adult18to49": 0.16, "adult50to64": 0.18, "adult65to74": 0.2}
_BANDS |= {"adult75plus": 0.3, "unk": 0.02}
_STAY_DAYS, _INTENSIVE_SHARE, _PEOPLE_A_HOSPITAL = 5.5, 0.15, 60_000
_DEFAULT_LIMIT = 1000


def nhsn_frame(weeks=30, whole=False, portal=False, seed=0):
    """Every state, ten HHS regions and the USA, through a winter's wave of each disease, with patients and beds.

    `whole` adds the rates, percentages and counts of hospitals, and `portal` gives the names of the portal's export.
    """
    states = [one for one in STATES if one is not NATION]
    people = np.repeat([float(one.population or 100_000) for one in states], weeks)
    week = np.tile(np.arange(weeks), len(states))
    rng = np.random.default_rng(seed)
    counts, names = _counts(people, week, rng)
    counts = counts.assign(people=people, week=week)
    places = (
        np.repeat([one.postal for one in states], weeks),
        np.repeat([f"Region {index % 10 + 1}" for index in range(len(states))], weeks),
        "USA",
    )
    frame = pd.concat(counts.assign(jurisdiction=place) for place in places).groupby(["jurisdiction", "week"]).sum()
    frame = frame.reset_index()
    days = pd.Timestamp(FIRST_WEEK) + pd.to_timedelta(7 * frame["week"], unit="D")
    columns = {
        ("weekendingdate", "Week Ending Date"): days.dt.strftime("%Y-%m-%d" if portal else "%Y-%m-%dT00:00:00.000"),
        ("jurisdiction", "Geographic aggregation"): frame["jurisdiction"],
        **{pair: frame[pair[0]] for pair in names.items()},
        **(_derived(frame, names, rng) if whole else {}),
    }
    return pd.DataFrame({pair[portal]: values for pair, values in columns.items()})


def nhsn_file(weeks=30, whole=False, portal=False, seed=0):
    """`nhsn_frame` as the bytes of a CSV file."""
    return nhsn_frame(weeks, whole, portal, seed).to_csv(index=False).encode()


def _counts(people, week, rng):
    """The states' counts, and the portal's name for each column."""
    found, names = {}, {}

    def add(short, long, values):
        found[short], names[short] = values, long

    def add_by_age(short, long, values, of_all=("num", "Number of ")):
        children = rng.binomial(values, 0.1)
        for (group, word), part in zip(_GROUPS.items(), (values - children, children), strict=True):
            add(f"num{short}{group}", f"Number of {word}{long}", part)
        add(of_all[0] + short, of_all[1] + long, values)

    for ward, word, share in (("inpt", "Inpatient", 2e-3), ("icu", "ICU", 3e-4)):
        beds = (people * share * rng.uniform(0.98, 1.02, len(week))).astype(int)
        add_by_age(f"{ward}beds", f"{word} Beds", beds)
        add_by_age(f"{ward}bedsocc", f"{word} Beds Occupied", rng.binomial(beds, 0.75))
    for code, (name, height, peak) in _DISEASES.items():
        expected = people / 1e5 * height * (0.08 + np.exp(-(((week % 52 - peak) / 5) ** 2)))
        bands = {band: rng.poisson(expected * share) for band, share in _BANDS.items()}
        for band, values in bands.items():
            group = next((one for one in _GROUPS if band.startswith(one)), band)
            ages = band.removeprefix(group).replace("to", "-").replace("plus", "+")
            said = f"{ages} years" if ages else "unknown age"
            add(f"numconf{code}newadm{band}", f"Number of {_GROUPS.get(group, '')}{name} Admissions, {said}", values)
        for group, word in (*_GROUPS.items(), ("", "")):
            total = sum(values for band, values in bands.items() if band.startswith(group))
            add(f"totalconf{code}newadm{group}", f"Total {word}{name} Admissions", total)
        patients = rng.poisson(expected * _STAY_DAYS / 7)
        add_by_age(f"conf{code}hosppats", f"Patients Hospitalized with {name}", patients, ("total", "Total "))
        intensive = rng.binomial(patients, _INTENSIVE_SHARE)
        add_by_age(f"conf{code}icupats", f"ICU Patients Hospitalized with {name}", intensive, ("total", "Total "))
    # The portal's own slips.
    names["numconffluhosppatsped"] = names["numconffluhosppatsped"].replace("Pediatric", "Pedatric")
    names["totalconfc19icupats"] += " "
    return pd.DataFrame(found), names


def _derived(frame, names, rng):
    """By the API's name and the portal's. The API cut some of its older names off at 24 letters."""
    found, reported = {}, {short: long for short, long in names.items() if "total" in short or "newadm" not in short}
    reported = {short: long for short, long in reported.items() if "total" in short or not short.endswith((*_GROUPS,))}

    def percent(short, long, part, of, is_reported=True):
        found[short, f"Percent {long}"] = (100 * frame[part] / frame[of].replace(0, np.nan)).round(2)
        reported.update({short: f"Percent {long}"} if is_reported else {})

    for group, word in (("", ""), *_GROUPS.items()):
        for ward, kind, patients in (("inpt", "Inpatient", "hosppats"), ("icu", "ICU", "icupats")):
            beds, occupied = f"num{ward}beds{group}", f"{word}{kind} Beds Occupied"
            percent(f"pct{ward}bedsocc{group}", occupied, f"num{ward}bedsocc{group}", beds)
            for code, (name, *_) in _DISEASES.items():
                own = f"{'num' if group else 'total'}conf{code}{patients}{group}"
                percent(f"pctconf{code}{ward}beds{group}", f"{occupied} by {name} Patients", own, beds)
                if ward == "icu":
                    said = f"Hospitalized {word}Patients with {name} in the ICU"
                    percent(f"pctconf{code}hosppatsicu{group}", said, own, own.replace("icu", "hosp"))
                elif group:
                    total = f"totalconf{code}newadm"
                    percent(f"pctconf{code}newadm{group}", f"{word}{name} Admissions", total + group, total, False)
    for short, long in reported.items():
        covered = pd.Series(rng.uniform(85, 100, len(frame)).round(2))
        hospitals = np.ceil(frame["people"] / _PEOPLE_A_HOSPITAL * covered / 100).astype(int)
        said, of_age = f"Hospitals Reporting {long.strip()}", short.endswith((*_GROUPS, "icu"))
        share, change = f"{short}perchosprep", f"{short}perchosprepabschg"
        if short.startswith("total") and (of_age or "hosppats" in short):
            share, change = share[:24], f"{share[:24]}_1"
        elif len(change) > 30 and not of_age:
            change = change[:24]
        found[f"{short}hosprep", f"Number {said}"] = hospitals
        found[share, f"Percent {said}"] = covered
        found[change, f"Absolute Change in the Percent {said} from Prior Week"] = covered.diff().round(2)
    for short, long in names.items():
        if "newadm" in short and "unk" not in short:
            found[f"{short}per100k", f"{long} per 100,000 population"] = (1e5 * frame[short] / frame["people"]).round(2)
            change = (100 * frame[short].diff() / frame[short].shift().replace(0, np.nan)).round(2)
            found[f"{short}pctchg", f"Percent Change in the {long} from Prior Week"] = change
    found["respseason", "Respiratory Virus Season"] = frame["week"].map(
        lambda week: f"{2024 + (week + 6) // 52}-{2025 + (week + 6) // 52}"
    )
    everything = 0
    for code, (name, *_) in _DISEASES.items():
        total = f"totalconf{code}newadm"
        for level in (80, 90):
            said = f"Percent Hospitals Reporting Total New {name} Admissions Above {level}%"
            found[f"{total}perchosprepabove{level}pct", said] = pd.Series(rng.binomial(1, 0.9, len(frame)))
        so_far = frame.groupby(["jurisdiction", (frame["week"] + 6) // 52])[total].cumsum()
        found[f"{total}cumulativeseasonalsum", f"Cumulative Seasonal Total Confirmed {name} Admissions"] = so_far
        everything += so_far
    found["totalconfnewadmcumulativeseasonalsum", "Cumulative Seasonal Total Confirmed Admissions"] = everything
    return found


@contextmanager
def socrata(frame, port=0):
    """Serves its `frame` under any name, by `$select`, `$order`, `$limit` and `$offset`.

    Rows that the order leaves tied come in another order each time. `most_rows` caps a page, whatever is asked, and
    `after_page` is called once a page is cut.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(query := dict(parse_qsl(urlsplit(self.path).query)))
            rows = server.frame.sample(frac=1, random_state=len(server.asked))
            columns, order = (query[name].split(",") if name in query else [] for name in ("$select", "$order"))
            if unknown := [name for name in columns + order if name not in rows]:
                said = f"Query coordinator error: query.soql.no-such-column; No such column: {unknown[0]}"
                return self.reply(400, json.dumps({"message": said, "errorCode": "query.soql.no-such-column"}))
            start, size = int(query.get("$offset", 0)), min(int(query.get("$limit", _DEFAULT_LIMIT)), server.most_rows)
            page = rows.sort_values(order)[columns or rows.columns].iloc[start : start + size]
            server.after_page()
            return self.reply(200, page.to_csv(index=False, quoting=csv.QUOTE_ALL))

        def reply(self, status, text):
            self.send_response(status)
            self.send_header("Content-Length", str(len(text.encode())))
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        server.frame, server.asked, server.most_rows, server.after_page = frame, [], 50_000, lambda: None
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
