// The toolbar's pickers: a search box over a list. See `picker` in dashboard/ui/toolbar.py.
//
// Dash's own dropdown redraws itself before a job can start, which took a sixth of the time from click to answer.
(() => {
  const MOST_SHOWN = 300;
  const make = (tag, props) => Object.assign(document.createElement(tag), props);
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

  function open(panel) {
    const { setting, choices, label } = panel.dataset;
    const all = JSON.parse(choices);
    const list = make("div", { id: "picker-list", role: "listbox", ariaLabel: label, tabIndex: 0 });
    const count = make("p", { className: "caption", role: "status" });
    const search = make("input", { type: "search", role: "combobox", placeholder: "Search", ariaExpanded: "true" });
    search.setAttribute("aria-label", `Search: ${label}`);
    search.setAttribute("aria-controls", list.id);

    function activate(option) {
      if (!option) return;
      list.querySelector('[aria-selected="true"]')?.setAttribute("aria-selected", "false");
      option.ariaSelected = "true";
      search.setAttribute("aria-activedescendant", option.id);
      option.scrollIntoView({ block: "nearest" });
    }

    function choose([value, text]) {
      panel.parentElement.querySelector("summary").textContent = text;
      window.dash_clientside.request.edit({ [setting]: value });
    }

    function fill() {
      const wanted = plain(search.value.trim());
      // Names that begin with the text come first, so that "kansas" and Enter does not give Arkansas.
      const begins = ([, text]) => plain(text).startsWith(wanted);
      const found = all.filter(([, text]) => plain(text).includes(wanted)).sort((a, b) => begins(b) - begins(a));
      const options = found.slice(0, MOST_SHOWN).map((choice, index) => {
        const named = { id: `picker-${index}`, role: "option", ariaSelected: "false", textContent: choice[1] };
        return make("div", { ...named, className: "choice closes", onclick: () => choose(choice) });
      });
      list.replaceChildren(...options);
      const more = found.length - options.length;
      count.textContent = more ? `${more.toLocaleString("en")} more: type to narrow the list.` : found.length ? "" : "None found.";
      const chosen = window.dash_clientside.request.current()[setting];
      activate((!wanted && options[found.findIndex(([value]) => value === chosen)]) || options[0]);
    }

    search.oninput = fill;
    panel.onkeydown = (event) => {
      const active = list.querySelector('[aria-selected="true"]');
      const act = {
        ArrowDown: () => activate(active?.nextElementSibling),
        ArrowUp: () => activate(active?.previousElementSibling),
        Enter: () => active?.click(),
      }[event.key];
      if (!act) return;
      event.preventDefault();
      act();
    };
    panel.replaceChildren(search, list, count);
    fill();
    // On a phone the keyboard would cover the list.
    if (!matchMedia("(pointer: coarse)").matches) search.focus();
  }

  function follow({ target }) {
    const panel = target.querySelector(":scope > [data-choices]");
    if (panel) target.open ? open(panel) : panel.replaceChildren();
  }

  // The toggle event waits its turn behind the keyboard, so on a busy page the first letters would miss the search box.
  const watched = { subtree: true, attributeFilter: ["open"] };
  new MutationObserver((changes) => changes.forEach(follow)).observe(document.documentElement, watched);
})();
