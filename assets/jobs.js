// The browser's half of a job panel: see dashboard/jobs/panel.py.
(function () {
  "use strict";

  const UNREACHABLE = "The server cannot be reached. Check that it is running and that you are online, then try again.";
  const REFUSED = "The server could not answer. Try again.";
  const PATIENCE_MS = 60000;
  const SLOW_MS = 350;
  const POLL_RETRIES = 2;

  const panels = new Map(); // name -> {serial, request, reload}: the one ticket whose answer may be shown
  const polls = new Map(); // name -> the latest poll, with which its job can be stopped
  let lastSerial = 0;

  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const nameOf = (rootId) => rootId.replace(/-job$/, "");
  const isCurrent = (name, serial) =>
    panels.get(name)?.serial === serial && document.getElementById(`${name}-job`) !== null;
  const element = (type, props) => ({ namespace: "dash_html_components", type, props });

  // Not through Dash, which would check every component on the page for it. Most jobs end before they count as slow,
  // which spares the reader a progress bar and a dimmed page at every click.
  function setState(name, state) {
    const root = document.getElementById(`${name}-job`);
    if (!root) return;
    root.dataset.state = state;
    clearTimeout(root.slowTimer);
    if (state === "running") root.slowTimer = setTimeout(() => root.toggleAttribute("data-slow", true), SLOW_MS);
    else root.removeAttribute("data-slow");
    if (state === "failed" && !root.dataset.follows) {
      afterPainting(() => root.querySelector(".job-message")?.scrollIntoView({ block: "nearest" }));
    }
  }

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

  // Dash draws in tasks of its own, which the first frame may come before.
  const afterPainting = (act) =>
    document.hidden ? act() : requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(act)));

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
    return { serial: panels.get(name).serial, request };
  }

  // Answering under a new serial makes the running job stale, and its next poll stops it.
  function end(name, state, content, more) {
    panels.set(name, { ...panels.get(name), serial: ++lastSerial, ...more });
    setProps(`${name}-answer`, { data: { serial: lastSerial, state, content } });
  }

  function message(name, text) {
    const retry = { id: `${name}-retry`, className: "job-retry", type: "button", children: "Try again" };
    const children = [element("P", { children: text }), element("Button", retry)];
    if (panels.get(name).undoable) {
      children.push(element("Button", { className: "job-undo", type: "button", children: "Undo the change" }));
    }
    return element("Div", { className: "job-message", role: "alert", children });
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.jobs = {
    issue(request, rootId) {
      // A page with a toolbar gets here once, when it is drawn.
      if (document.getElementById(`${nameOf(rootId)}-toolbar`)) window.dash_clientside.request.settle(request);
      if (request !== null && request !== undefined) return issue(nameOf(rootId), request);
      end(nameOf(rootId), "idle", null);
      return window.dash_clientside.no_update;
    },
    // For a page that keeps its request elsewhere. It spares a callback, each of which costs about a frame.
    start(name, request, undoable = false) {
      setProps(`${name}-ticket`, { data: issue(name, request) });
      panels.get(name).undoable = undoable;
    },
    show(answer, rootId) {
      const name = nameOf(rootId);
      if (!answer || panels.get(name)?.serial !== answer.serial) throw window.dash_clientside.PreventUpdate;
      const { serial, state, content } = answer;
      keepFocus();
      // Dash draws the result in a task of its own, and the old one must not pass for it meanwhile.
      setTimeout(() => isCurrent(name, serial) && setState(name, state));
      return state === "failed" || state === "cancelled" ? message(name, content) : content;
    },
  };

  // An answer made by `with_props` is applied as it arrives, and never passes through the panel's store.
  function showInPlace(name, { serial, content }) {
    const apply = (propsById) => Object.entries(propsById ?? {}).forEach(([id, props]) => setProps(id, props));
    keepFocus();
    apply({ [`${name}-result`]: { children: content.result }, ...content.propsById });
    setState(name, "done");
    afterPainting(() => {
      if (!isCurrent(name, serial)) return;
      apply(content.laterById);
      if (content.nextJob) window.dash_clientside.jobs.start(content.nextJob, panels.get(name).request);
    });
  }

  document.addEventListener("click", (event) => {
    if (event.target.matches?.(".job-undo")) return history.back();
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
      window.dash_clientside.jobs.start(name, panels.get(name).request, panels.get(name).undoable);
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
      const body = response.status === 200 ? await response.clone().json() : {};
      const answer = body.response?.[`${name}-answer`]?.data;
      if (answer?.content?.propsById) {
        if (isCurrent(name, serial)) showInPlace(name, answer);
        return nothing();
      }
      if (response.status === 200 && (handle || body.job)) return response;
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
      document.dispatchEvent(new CustomEvent("surgecast:unanswered", { detail: { output, why } }));
      for (const root of document.querySelectorAll('.job:not([data-state="idle"])')) {
        end(nameOf(root.id), "failed", why, { reload: true });
      }
    };
    try {
      const response = await send(url, options);
      if (response.status >= 502) failAll(UNREACHABLE);
      else if (!response.ok && /-request\.data|data-entries/.test(output)) failAll(REFUSED);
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
