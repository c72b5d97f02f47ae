// The browser's half of a job panel: see dashboard/jobs/panel.py.
(function () {
  "use strict";

  const UNREACHABLE = "The server cannot be reached. Check that it is running and that you are online, then try again.";
  const REFUSED = "The server could not answer. Try again.";
  const PATIENCE_MS = 60000;
  const POLL_RETRIES = 2;

  const panels = new Map(); // name -> {serial, request, reload}: the one ticket whose answer may be shown
  const polls = new Map(); // name -> the latest poll, with which its job can be stopped
  let lastSerial = 0;

  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const nameOf = (rootId) => rootId.replace(/-job$/, "");
  const isCurrent = (name, serial) =>
    panels.get(name)?.serial === serial && document.getElementById(`${name}-job`) !== null;
  const element = (type, props) => ({ namespace: "dash_html_components", type, props });

  // Not through Dash, which would check every component on the page for it.
  const setState = (name, state) => document.getElementById(`${name}-job`)?.setAttribute("data-state", state);

  function abandon(name) {
    panels.set(name, { ...panels.get(name), serial: ++lastSerial });
    setState(name, "idle");
  }

  // A button in the old result is replaced by its like in the new one, which takes over the keyboard's place.
  function keepFocus() {
    const { set } = document.activeElement?.dataset ?? {};
    if (!set) return;
    const like = () => [...document.querySelectorAll("[data-set]")].find((button) => button.dataset.set === set);
    const refocus = () => document.activeElement === document.body && like()?.focus({ preventScroll: true });
    for (const milliseconds of [0, 100]) setTimeout(() => requestAnimationFrame(refocus), milliseconds);
  }

  function issue(name, request) {
    panels.set(name, { serial: ++lastSerial, request });
    setState(name, "running");
    for (const follower of document.querySelectorAll(`.job[data-follows="${name}"]:not([data-state="idle"])`)) {
      abandon(nameOf(follower.id));
    }
    // Each change has every component on the page checked, and most jobs end before they report any progress.
    if (document.getElementById(`${name}-doing`)?.textContent !== "Starting") {
      setProps(`${name}-progress`, { value: "0" });
      setProps(`${name}-doing`, { children: "Starting" });
    }
    return { serial: lastSerial, request };
  }

  // Answering under a new serial makes the running job stale, and its next poll stops it.
  function end(name, state, content, more) {
    panels.set(name, { ...panels.get(name), serial: ++lastSerial, ...more });
    setProps(`${name}-answer`, { data: { serial: lastSerial, state, content } });
  }

  function message(name, text) {
    const retry = { id: `${name}-retry`, className: "job-retry", type: "button", children: "Try again" };
    const children = [element("P", { children: text }), element("Button", retry)];
    return element("Div", { className: "job-message", role: "alert", children });
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.jobs = {
    issue(request, rootId) {
      if (request !== null && request !== undefined) return issue(nameOf(rootId), request);
      end(nameOf(rootId), "idle", null);
      return window.dash_clientside.no_update;
    },
    show(answer, rootId) {
      const name = nameOf(rootId);
      if (!answer || panels.get(name)?.serial !== answer.serial) throw window.dash_clientside.PreventUpdate;
      const { state, content } = answer;
      keepFocus();
      for (const [id, props] of Object.entries(content?.propsById ?? {})) setProps(id, props);
      // Dash draws the result in a task of its own, and the old one must not pass for it meanwhile.
      setTimeout(() => isCurrent(name, answer.serial) && setState(name, state));
      if (state === "failed" || state === "cancelled") return message(name, content);
      return content?.propsById ? content.result : content;
    },
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest?.(".job-cancel, .job-retry");
    if (!button) return;
    const root = button.closest(".job");
    const name = nameOf(root.id);
    if (button.matches(".job-cancel")) {
      if (root.dataset.state === "running") end(name, "cancelled", "Cancelled.");
    } else if (panels.get(name).reload) {
      window.location.reload();
    } else if (root.dataset.retryBy) {
      document.getElementById(root.dataset.retryBy).click();
    } else {
      setProps(`${name}-ticket`, { data: issue(name, panels.get(name).request) });
    }
  });

  // Dash tells a page nothing when a callback's request fails, which would leave an old result up as though it were
  // new, and it keeps polling for jobs that nobody waits for. Both can be seen only in its requests.
  const send = window.fetch.bind(window);
  const nothing = () => new Response(null, { status: 204 });

  function stop(url, options) {
    const job = new URL(url, window.location.href).searchParams.get("job");
    send(`${url}&oldJob=${job}`, { ...options, keepalive: true }).catch(() => {});
  }

  async function sendPatiently(url, options, retries) {
    try {
      const response = await send(url, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
      await response.clone().arrayBuffer(); // A connection can also break halfway through the body.
      return response;
    } catch (error) {
      if (retries === 0 || error.name === "TimeoutError") throw error;
      await new Promise((resume) => setTimeout(resume, 500));
      return sendPatiently(url, options, retries - 1);
    }
  }

  async function sendForJob(name, url, options, ticket) {
    const handle = new URL(url, window.location.href).searchParams.get("job");
    const serial = handle ? parseInt(handle, 10) : ticket?.serial;
    if (handle && !isCurrent(name, serial)) {
      stop(url, options);
      return nothing();
    }
    if (handle) polls.set(name, { url, options });
    let failure = UNREACHABLE;
    try {
      const response = await sendPatiently(url, options, handle ? POLL_RETRIES : 0);
      if (handle && !isCurrent(name, serial)) {
        stop(url, options);
        return nothing();
      }
      if (response.status === 200 && (handle || (await response.clone().json()).job)) return response;
      if (response.status < 502) failure = REFUSED;
    } catch {
      // Reported below.
    }
    if (isCurrent(name, serial)) end(name, "failed", failure);
    return nothing();
  }

  // A control's change may have been lost with this request, so no result on the page can be trusted to match them.
  async function sendForPage(url, options, output) {
    const failAll = (why) => {
      for (const root of document.querySelectorAll('.job:not([data-state="idle"])')) {
        end(nameOf(root.id), "failed", why, { reload: true });
      }
    };
    try {
      const response = await send(url, options);
      if (response.status >= 502) failAll(UNREACHABLE);
      else if (!response.ok && output.includes("-request.data")) failAll(REFUSED);
      return response;
    } catch (error) {
      failAll(UNREACHABLE);
      throw error;
    }
  }

  window.fetch = function (url, options) {
    if (typeof url !== "string" || !url.includes("_dash-update-component") || typeof options?.body !== "string") {
      return send(url, options);
    }
    const call = JSON.parse(options.body);
    const name = /^(.+)-answer\.data$/.exec(call.output)?.[1];
    if (panels.has(name)) return sendForJob(name, url, options, call.inputs[0].value);
    return sendForPage(url, options, call.output);
  };

  window.addEventListener("pagehide", () => {
    for (const [name, poll] of polls) {
      if (document.getElementById(`${name}-job`)?.dataset.state === "running") stop(poll.url, poll.options);
    }
  });
})();
