// The briefing's button, and the text that the user has written for it. See dashboard/briefing/panel.py.
(() => {
  const WRITTEN = ["brief-title", "brief-note"];

  // A title or a note is about one series of one dataset. It is kept for that one, and stays out of the others'.
  const keyOf = (id) => JSON.stringify(["surgecast", id, ...window.dash_clientside.request.subject()]);

  document.addEventListener("input", ({ target }) => {
    if (!WRITTEN.includes(target.id)) return;
    sessionStorage.setItem(keyOf(target.id), target.value);
  });

  // A briefing of the view before must not stay on offer under a new one.
  function follow() {
    if (!document.getElementById("brief-job")) return;
    for (const id of WRITTEN) {
      const value = sessionStorage.getItem(keyOf(id)) ?? "";
      if (value !== (document.getElementById(id)?.value ?? "")) window.dash_clientside.set_props(id, { value });
    }
    if (document.getElementById("brief-job")?.dataset.state !== "idle") {
      window.dash_clientside.set_props("brief-request", { data: null });
    }
  }

  function ask(click) {
    const { triggered_id: button, states_list: states } = window.dash_clientside.callback_context;
    const typed = Object.fromEntries(states.map(({ id, value }) => [id.replace(/^brief-/, ""), value]));
    return { ...window.dash_clientside.request.current(), ...typed, page: button.replace(/-brief$/, ""), click };
  }

  window.dash_clientside = { ...window.dash_clientside, briefing: { follow, ask } };
})();
