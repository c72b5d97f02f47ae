// The Data page's half in the browser: the upload, and the controls of a preview. See dashboard/pages/data.
(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const make = (tag, props) => Object.assign(document.createElement(tag), props);
  let sending = null;

  // An upload's row has a place for messages of its own.
  const statusOf = (control) => control.closest("li, .upload").querySelector(".upload-status");
  function warn(status, text) {
    status.replaceChildren(make("p", { className: "message warning", textContent: text }));
    status.scrollIntoView({ block: "nearest" });
  }

  function upload(zone, file) {
    if (!file) return;
    sending?.abort();
    const status = statusOf(zone);
    // The list may be drawn again while the file is on its way.
    const statusNow = () => (status.isConnected ? status : (document.querySelector(".upload .upload-status") ?? status));
    const fail = (text) => warn(statusNow(), text);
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
      statusNow().replaceChildren(make("a", { href, className: "follow-now", textContent: "See how it was read" }));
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
    const button = event.target.closest("button[data-target], button[data-say], #data-save");
    if (!button) return;
    if (button.dataset.target) {
      const props = JSON.parse(button.dataset.props);
      // A store ignores a value that it already holds, but a second click means "again".
      props.data.click = Date.now();
      actOn(button, button.textContent);
      setProps(button.dataset.target, props);
    } else if (button.dataset.then === "preview") {
      say(JSON.parse(button.dataset.say));
    } else {
      save(JSON.parse(button.dataset.say ?? "{}"));
    }
    // The button is about to go, and would take the keyboard's place on the page with it.
    if (button.closest(".question, .confirm, .history")) document.getElementById("page").focus({ preventScroll: true });
  });

  // The list of datasets. Dash says nothing of an action that did not reach the server.
  let lastAction = null;
  function actOn(control, name) {
    if (!control.closest(".entries")) return;
    lastAction = { status: statusOf(control), name };
    lastAction.status.replaceChildren();
  }
  document.addEventListener("input", ({ target }) => target.type === "text" && actOn(target, "Rename"));
  document.addEventListener("surgecast:unanswered", ({ detail: { output, why } }) => {
    if (!output.includes("data-entries") || !lastAction?.status.isConnected) return;
    warn(lastAction.status, `“${lastAction.name}” got no answer, so take it as not done. ${why}`);
  });

  // The editor. Its request is kept here, so that a value typed just before a click on Save is not still on its way.
  const form = () => document.getElementById("data-form");
  const request = () => (form().request ??= JSON.parse(form().dataset.request));

  function say(changes) {
    form().request = { ...request(), said: { ...request().said, ...changes } };
    setProps("keep-request", { data: null });
    setProps("data-settled", { children: null });
    setProps("preview-request", { data: request() });
  }

  function save(answers) {
    form().saving = { ...request(), said: { ...request().said, ...answers }, attempt: String(Date.now()) };
    setProps("data-settled", { children: null });
    setProps("keep-request", { data: form().saving });
  }

  // A job that failed or was cancelled may have saved all the same, so the web server is asked, once.
  function kept({ state, content }) {
    const { saving } = form();
    if (!saving || !["failed", "cancelled"].includes(state)) return;
    form().saving = null;
    const children = "No answer came, so it is not yet known whether it was saved. Saving again does no harm.";
    setProps("data-settled", { children: { namespace: "dash_html_components", type: "P", props: { children, className: "message" } } });
    setProps("data-unanswered", { data: { ...saving, reason: content } });
  }

  // Elements are kept from one preview to the next, since one may be open or half typed when it arrives.
  function arrange(parent, items, keyOf, create, update) {
    const known = new Map([...parent.children].map((child) => [child.key, child]));
    const children = items.map((item) => known.get(keyOf(item)) ?? Object.assign(create(item), { key: keyOf(item) }));
    for (const child of known.values()) if (!children.includes(child)) child.remove();
    children.forEach((child, place) => {
      if (parent.children[place] !== child) parent.insertBefore(child, parent.children[place] ?? null);
      update(child, items[place]);
    });
  }

  let fieldsMade = 0;
  function createField({ path, choices, suggested, whole, text }) {
    const id = `data-field-${++fieldsMade}`;
    const control = make(choices ? "select" : text === undefined ? "input" : "textarea", { id, name: path, autocomplete: "off", spellcheck: false });
    const field = make("div", { className: whole ? "field whole" : "field", control });
    field.append(make("label", { htmlFor: id }), control, make("small"));
    if (suggested) {
      control.setAttribute("list", `${id}-list`);
      field.appendChild(make("datalist", { id: `${id}-list` })).append(...suggested.map((text) => new Option(text)));
    }
    control.onchange = () => say({ ...Object.fromEntries(field.clears.map((other) => [other, ""])), [path]: control.value });
    return field;
  }

  function updateField(field, { path, label, found, choices, shown, hint, text, clears = [] }) {
    const { control } = field;
    const said = request().said[path] ?? "";
    field.firstChild.textContent = label;
    control.nextSibling.textContent = hint ?? "";
    field.clears = clears;
    if (!choices) {
      control.placeholder = found;
      if (document.activeElement !== control) control.value = said || (text ?? "");
      return;
    }
    const isListed = choices.some(([value]) => value === said);
    // A choice of what is shown has no "automatic", and falls back on what the preview showed.
    const options = shown === undefined ? [["", said ? "Automatic" : found], ...choices, ...(said && !isListed ? [[said, said]] : [])] : choices;
    if (control.drawn !== JSON.stringify(options)) control.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
    control.drawn = JSON.stringify(options);
    control.value = shown === undefined || isListed ? said : shown;
    control.classList.toggle("found", shown === undefined && !said);
  }

  function createSection({ title, caption, folded, rows }) {
    const fields = make("div", { className: rows ? "rows" : "fields" });
    const section = make(folded === undefined ? "section" : "details", { className: "card folded", open: !folded, fields });
    section.append(make(folded === undefined ? "h2" : "summary", { textContent: title }));
    if (caption) section.append(make("p", { className: "caption", textContent: caption }));
    section.append(fields);
    return section;
  }

  function draw(sections) {
    const fill = (section, { fields }) => arrange(section.fields, fields, (field) => field.path, createField, updateField);
    arrange(form(), sections.filter(({ fields }) => fields.length), (section) => section.title, createSection, fill);
    return window.dash_clientside.no_update;
  }

  window.dash_clientside = { ...window.dash_clientside, data: { draw, kept } };
})();
