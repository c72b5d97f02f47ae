// The address is the one home of a page's request. Controls edit it, and each edit starts the page's job.
// What each setting belongs to is declared in dashboard/request/declaration.py.
//
// dcc.Location is not used: it either redraws the page on every change of a control, or misses the back button.
(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const links = () => [...document.querySelectorAll("#pages a")];
  const pageName = () => document.querySelector("#pages [aria-current]")?.dataset.linkTo;
  const current = () => Object.fromEntries(new URLSearchParams(location.search));
  const here = () => location.pathname + location.search;

  let rules;
  function ruleOf(name) {
    rules ??= JSON.parse(document.getElementById("pages").dataset.rules);
    return rules[name.includes(".") ? "options" : name] ?? { pages: [], keptApart: [], outdatedBy: [] };
  }

  // Without a picker, the disease is only a preset for the same counts, and what was chosen for them still holds.
  const PARTS = ["disease", "signal", "stratum"];
  const choosesData = (name) => name !== "disease" || Boolean(document.querySelector(".field.disease"));

  function changed(request, changes) {
    const moved = Object.keys(changes).filter((name) => (request[name] ?? "") !== changes[name] && choosesData(name));
    const kept = Object.entries(request).filter(([name]) => !ruleOf(name).outdatedBy.some((by) => moved.includes(by)));
    const all = { ...Object.fromEntries(kept), ...changes };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value));
  }

  // Moving between pages keeps the settings, even by way of a page that has no use for some of them.
  let carried = {};
  // What a page keeps apart is given back to it for as long as the place and the date are the same.
  const apart = {};
  const place = () => JSON.stringify([carried.dataset, carried.region, carried.end]);
  function carryOver() {
    const [page, request] = [pageName(), current()];
    const isApart = (name, to) => ruleOf(name).keptApart.includes(to);
    const travels = (name, to) => ruleOf(name).pages.includes(to) && !ruleOf(name).viewOnly && !isApart(name, to);
    const used = [...Object.keys(carried), ...Object.keys(request)].filter((name) => travels(name, page));
    // A window's start was chosen for its end, which the Overview can move.
    if (used.includes("end") && carried.end !== request.end) delete carried.start;
    carried = changed(carried, Object.fromEntries(used.map((name) => [name, request[name] ?? ""])));
    apart[page] = { [place()]: Object.entries(request).filter(([name]) => isApart(name, page)) };
    for (const link of links()) {
      const to = link.dataset.linkTo;
      const travelling = Object.entries(carried).filter(([name]) => travels(name, to));
      link.search = new URLSearchParams([...travelling, ...(apart[to]?.[place()] ?? [])]);
    }
  }

  let shown = here();
  function write(request, step, carries = true) {
    const search = `?${new URLSearchParams(request)}`.replaceAll("%2C", ",");
    if (search === location.search) return false;
    history[step](null, "", location.pathname + search);
    shown = here();
    if (carries) carryOver();
    return true;
  }

  let visits = 0;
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

  // Until the new page is drawn, the old one's controls no longer stand for the address.
  let leaving = false;
  let focusAfter = null;
  // What a link has to say on the page that it opens.
  let noteAfter = "";
  function show(more = "") {
    [shown, leaving] = [here(), true];
    setProps("route", { data: { ...route(), search: location.search + more } });
  }

  // A new region seldom changes what the toolbar says, so that waits and leaves the server to the job.
  const TOOLBAR_WAIT_MS = 500;
  let toolbarTimer;
  function start(request, toolbarCanWait) {
    const page = pageName();
    window.dash_clientside.jobs.start(page, request, true);
    clearTimeout(toolbarTimer);
    const tell = () => leaving || page !== pageName() || setProps(`${page}-edited`, { data: current() });
    toolbarTimer = setTimeout(tell, toolbarCanWait ? TOOLBAR_WAIT_MS : 0);
  }

  function edit(changes) {
    const before = current();
    const request = changed(before, changes);
    const same = Object.keys({ ...before, ...request }).every((name) => before[name] === request[name]);
    if (leaving || same) return;
    write(request, "pushState");
    if (!Object.keys(changes).every((name) => ruleOf(name).viewOnly)) window.dash_clientside.briefing.follow();
    document.getElementById(`${pageName()}-replaced`)?.setAttribute("hidden", "");
    const picked = ["dataset", ...PARTS].find((name) => request[name] !== before[name] && choosesData(name));
    if (!picked) return start(request, request.region !== before.region);
    // Other data have other regions, dates and controls, so the page is built afresh. See dashboard/ui/opening.py.
    focusAfter = `${pageName()}-${picked}`;
    show(`&${new URLSearchParams({ after: new URLSearchParams(before) })}`);
  }

  // A page has been drawn for `request`, which holds the defaults that the address left out.
  function settle(request) {
    leaving = false;
    // Dates that a page chose for a region that it was given are its own, and do not move the other pages.
    write(request, "replaceState", !current().region || PARTS.some((name) => request[name] !== current()[name]));
    window.dash_clientside.briefing.follow();
    if (noteAfter) setProps(`${pageName()}-replaced`, { children: noteAfter });
    noteAfter = "";
    const control = focusAfter;
    // The user may have gone on to another control by then.
    const refocus = () => document.activeElement === document.body && document.getElementById(control)?.focus();
    if (control) setTimeout(refocus, 100);
    focusAfter = null;
  }

  const fill = (name) =>
    setProps(`${pageName()}-popover`, { data: name && { name, query: current(), opened: Date.now() } });

  function dragged([selection]) {
    if (!selection?.range?.x) return;
    const [start, end] = selection.range.x.map((moment) => String(moment).slice(0, 10)).sort();
    edit({ start, end });
    fill("window");
  }

  function toggleModel(button) {
    const [panel, ticked] = [button.closest(".popover-panel"), button.ariaChecked !== "true"];
    const tickedNow = () => [...panel.querySelectorAll('[aria-checked="true"]')].map((one) => one.dataset.model);
    if (!ticked && tickedNow().length === 1) return;
    button.ariaChecked = String(ticked);
    const lead = ticked ? button.dataset.model : current().lead;
    const leads = ruleOf("lead").pages.includes(pageName()) && tickedNow().includes(lead);
    edit({ models: tickedNow().join(), lead: leads ? lead : "" });
  }

  document.addEventListener("change", ({ target }) => {
    const { setting, suffix = "" } = target.closest(".field[data-setting]")?.dataset ?? {};
    const typed = target.value?.trim();
    if (setting) edit({ [setting]: typed && !typed.endsWith(suffix) ? typed + suffix : typed });
  });

  document.addEventListener(
    "toggle",
    ({ target }) => {
      if (!target.dataset?.popover) return;
      // A closed one is emptied, or it would show the settings of before for a moment when it is next opened.
      fill(document.querySelector("[data-popover][open]")?.dataset.popover ?? null);
    },
    true,
  );

  document.addEventListener("click", (event) => {
    const { set, model, opens } = event.target.closest("[data-set], [data-model], [data-opens]")?.dataset ?? {};
    if (set) return edit(JSON.parse(set));
    if (model) return toggleModel(event.target.closest("[data-model]"));
    if (opens) {
      const summary = document.getElementById(`${pageName()}-${opens}`);
      summary.focus();
      return summary.click();
    }
    const link = event.target.closest("a[href]");
    // A link to another view carries the settings as they now stand, like that page's own in the bar.
    if (link?.dataset.view) link.href = links().find((page) => page.dataset.linkTo === link.dataset.view).href;
    if (!link || link.download || link.target || link.hash || link.origin !== location.origin) return;
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    if (!links().some((page) => page.pathname === link.pathname)) return;
    event.preventDefault();
    noteAfter = link.dataset.note ?? "";
    history.pushState(null, "", link.href);
    show();
    scrollTo(0, 0);
    document.getElementById("page").focus({ preventScroll: true });
  });

  // The skip link changes only the fragment, which is no reason to draw the page again.
  addEventListener("popstate", () => shown !== here() && show());

  const request = {
    route,
    settle,
    dragged,
    edit,
    current,
    // A view is of this dataset, region, disease, signal and stratum.
    subject: () => ["dataset", "region", ...PARTS.filter(choosesData)].map((name) => current()[name]),
    // For a setting that the browser applies by itself, and that is no step to go back to.
    note: (changes) => void (leaving || write(changed(current(), changes), "replaceState")),
    // For a page that keeps its request in a store of its own.
    remember: (own) => void (own && write(own, "pushState")),
  };
  window.dash_clientside = { ...window.dash_clientside, request };
})();
