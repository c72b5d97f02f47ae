// The Data page's half in the browser: the upload, and the controls of a preview. See dashboard/pages/data.
(() => {
  const FACTS = ["population", "orders", "releases"];
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const make = (tag, props) => Object.assign(document.createElement(tag), props);
  let sending = null;

  function upload(zone, file) {
    if (!file) return;
    sending?.abort();
    const status = document.querySelector(".upload-status");
    const fail = (text) => status.replaceChildren(make("p", { className: "message warning", textContent: text }));
    if (file.size > Number(zone.dataset.limit)) return fail(zone.dataset.tooLarge);

    const request = (sending = new XMLHttpRequest());
    const bar = make("progress", { max: 1, value: 0, ariaLabel: "Upload" });
    const cancel = make("button", { className: "button small", textContent: "Cancel", onclick: () => request.abort() });
    status.replaceChildren(bar, make("span", { textContent: `Sending ${file.name}` }), cancel);
    request.open("POST", zone.dataset.upload);
    request.setRequestHeader("X-Surgecast-Upload", "1");
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = (event) => (bar.value = event.loaded / (event.total || 1));
    request.onabort = () => status.replaceChildren();
    request.onerror = () => fail("The file could not be sent, and nothing was kept. Check the connection and try again.");
    request.onload = () => {
      const { token, error } = request.response ?? {};
      if (!token) return fail(error ?? `The server refused the file (error ${request.status}). Try a smaller or gzipped one.`);
      const { update } = zone.dataset;
      const href = `${location.pathname}?${new URLSearchParams({ staged: token, name: file.name, ...(update && { update }) })}`;
      status.replaceChildren(make("a", { href, className: "follow-now", textContent: "See how it was read" }));
    };
    request.send(file);
  }

  function equip(zone) {
    const input = make("input", { type: "file", id: zone.dataset.update ? `data-file-${zone.dataset.update}` : "data-file" });
    input.onchange = () => {
      upload(zone, input.files[0]);
      input.value = ""; // So that the same file can be chosen again after a failure.
    };
    zone.append(input);
    zone.ondragover = (event) => {
      event.preventDefault();
      zone.classList.add("over");
    };
    zone.ondragleave = () => zone.classList.remove("over");
    zone.ondrop = (event) => {
      event.preventDefault();
      zone.classList.remove("over");
      upload(zone, event.dataTransfer.files[0]);
    };
  }

  new MutationObserver(() => document.querySelectorAll("[data-upload]:not(:has(input))").forEach(equip)).observe(document.documentElement, { childList: true, subtree: true });

  document.addEventListener("click", (event) => {
    const copy = event.target.closest("button.copy");
    if (copy) {
      const { href } = copy.previousElementSibling;
      // The clipboard is only to be had over HTTPS or on this machine.
      if (!navigator.clipboard) return prompt("Copy this link", href);
      navigator.clipboard.writeText(href).then(() => (copy.textContent = "Copied"), () => prompt("Copy this link", href));
    }
    const button = event.target.closest("button[data-target]");
    if (!button) return;
    const props = JSON.parse(button.dataset.props);
    // A store ignores a value that it already holds, but a second click means "again".
    if (props.data) props.data.click = Date.now();
    setProps(button.dataset.target, props);
    // The button is about to go, and would take the keyboard's place on the page with it.
    if (button.closest(".question, .confirm")) document.getElementById("page").focus({ preventScroll: true });
  });

  // Gathers the controls into the request for a preview, or for saving. Each region keeps its own typed facts.
  function follow(...given) {
    const { callback_context: context, no_update: same } = window.dash_clientside;
    const [shown, before] = given.slice(-2);
    const held = Object.fromEntries(context.inputs_list.map((input) => [input.id.slice(5).replaceAll("-", "_"), input.value]));
    const values = Object.fromEntries(Object.keys(before.values).map((name) => [name, held[name]?.length ? held[name] : null]));
    const facts = { ...before.facts };
    if (shown && (Object.hasOwn(facts, shown) || FACTS.some((name) => held[name]))) {
      facts[shown] = Object.fromEntries(FACTS.map((name) => [name, held[name] ?? ""]));
    }
    const request = { ...before, values, facts, region: held.region ?? null };
    if (context.triggered.some((input) => input.prop_id === "data-save.n_clicks")) return [same, { ...request, click: held.save }];
    return JSON.stringify(request) === JSON.stringify(before) ? [same, same] : [request, null];
  }

  // Hands the controls what a preview found: their choices, what the reader chose, and the shown region's facts.
  function apply(found, shown, request) {
    for (const [id, props] of Object.entries(found.props)) setProps(id, props);
    if (!found.shown || found.shown === shown) return window.dash_clientside.no_update;
    setProps("data-shown", { data: found.shown }); // First, so that `follow` files the facts under the new region.
    for (const name of FACTS) setProps(`data-${name}`, { value: request.facts[found.shown]?.[name] ?? "" });
    return found.shown;
  }

  window.dash_clientside = { ...window.dash_clientside, data: { follow, apply } };
})();
