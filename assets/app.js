// The address bar, and downloads.
//
// dcc.Location is not used: it either redraws the page on every change of a control, or misses the back button.
(() => {
  let visits = 0;
  const links = () => [...document.querySelectorAll("#pages a")];

  function route() {
    for (const link of links()) {
      if (link.pathname === location.pathname) {
        link.setAttribute("aria-current", "page");
        document.title = `${link.textContent} · Surgecast`;
      } else {
        link.removeAttribute("aria-current");
      }
    }
    carryOver();
    return { path: location.pathname, search: location.search, visit: ++visits };
  }

  // Moving between pages keeps the dataset, region and dates, even by way of a page that has no use for some of them.
  let now = new URLSearchParams();
  function carryOver() {
    const here = new URLSearchParams(location.search);
    const used = document.querySelector("#pages [aria-current]")?.dataset.keep.split(" ").filter(Boolean) ?? [];
    if (used.length && here.get("dataset") !== now.get("dataset")) now = new URLSearchParams();
    if (used.length && here.get("end") !== now.get("end")) for (const name of ["start", "drop_last"]) now.delete(name);
    for (const name of used) here.has(name) ? now.set(name, here.get(name)) : now.delete(name);
    for (const link of links()) {
      const kept = link.dataset.keep.split(" ").filter((name) => now.has(name));
      link.search = new URLSearchParams(kept.map((name) => [name, now.get(name)]));
    }
  }

  function remember(request) {
    if (!request) return;
    const search = `?${new URLSearchParams(request)}`.replaceAll("%2C", ",");
    if (search !== location.search) history.pushState(null, "", location.pathname + search);
    shown = location.pathname + location.search;
    carryOver();
  }

  let shown = location.pathname + location.search;
  function show() {
    shown = location.pathname + location.search;
    window.dash_clientside.set_props("route", { data: route() });
  }

  // The skip link changes only the fragment, which is no reason to draw the page again.
  addEventListener("popstate", () => shown !== location.pathname + location.search && show());

  function saveImage(button) {
    const plot = button.closest(".card").querySelector(".js-plotly-plot");
    if (!plot) return;
    const title = { text: button.dataset.title, x: 0.02, y: 0.97, font: { size: 18, color: "#1c2733" } };
    const layout = { ...plot.layout, title, margin: { l: 70, r: 30, t: 90, b: 50 } };
    const image = { format: "png", width: 1000, height: 560, scale: 2 };
    window.Plotly.toImage({ data: plot.data, layout }, image).then((href) =>
      Object.assign(document.createElement("a"), { href, download: `${button.dataset.image}.png` }).click(),
    );
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-image]");
    if (button) return saveImage(button);
    const link = event.target.closest("a[href]");
    if (!link || link.download || link.target || link.hash || link.origin !== location.origin) return;
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    if (!links().some((page) => page.pathname === link.pathname)) return;
    event.preventDefault();
    history.pushState(null, "", link.href);
    show();
    scrollTo(0, 0);
    document.getElementById("page").focus({ preventScroll: true });
  });

  // A chart inside a closed fold was laid out with no width.
  document.addEventListener(
    "toggle",
    ({ target }) => target.open && target.querySelectorAll(".js-plotly-plot").forEach((p) => window.Plotly.Plots.resize(p)),
    true,
  );

  // A job that ends in a download or on another page answers with a link, which is followed once.
  function followWhatIsReady() {
    for (const link of document.querySelectorAll("a.follow-now:not([data-followed])")) {
      link.dataset.followed = "yes";
      link.click();
    }
  }
  new MutationObserver(followWhatIsReady).observe(document.documentElement, { childList: true, subtree: true });

  // A fold stays open from one result to the next, and must then show the new one without a click.
  const unfold = (clicks, kept, { fold }) =>
    clicks || document.getElementById(`fold-${fold}`)?.open ? kept : window.dash_clientside.no_update;

  // A title or note is written about one region of one dataset, and must not slip into another's briefing.
  let subject;
  function forget(request) {
    const before = subject;
    subject = JSON.stringify([request?.dataset, request?.region]);
    const written = window.dash_clientside.callback_context.states_list.filter(({ value }) => value);
    if (before !== subject) for (const { id } of written) window.dash_clientside.set_props(id, { value: "" });
  }

  // A briefing of the view before must not stay on offer under a new one, so any change but the click withdraws it.
  function askForBriefing(click, view) {
    const { triggered_id: cause, states_list: fields } = window.dash_clientside.callback_context;
    const idle = document.getElementById("brief-job")?.dataset.state === "idle";
    if (!cause?.endsWith("-brief") || !view) return idle ? window.dash_clientside.no_update : null;
    const typed = Object.fromEntries(fields.map(({ id, value }) => [id.replace(/^brief-/, ""), value]));
    return { ...view, ...typed, page: cause.replace(/-brief$/, ""), click };
  }

  const surgecast = { route, remember, unfold, forget, askForBriefing };
  window.dash_clientside = { ...window.dash_clientside, surgecast };
})();
