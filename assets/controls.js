// Mends what Dash's controls tell screen readers, and closes pop-overs as users expect.
(() => {
  const each = (selector, act) => document.querySelectorAll(selector).forEach(act);
  const set = (element, name, value) => element.getAttribute(name) !== value && element.setAttribute(name, value);
  const strip = (element, ...names) => names.forEach((name) => element.removeAttribute(name));
  const labelOf = (element) => element.closest(".field")?.querySelector("label")?.textContent;

  function mend() {
    each(".field :is(input:not([type=checkbox], [type=radio], [type=file]), textarea, [role=slider])", (part) => {
      if (!part.closest(".dash-dropdown-content") && labelOf(part)) set(part, "aria-label", labelOf(part));
    });
    // A dropdown takes the focus by way of a hidden input, which the style sheet removes.
    each("button.dash-dropdown", (button) => set(button, "tabindex", "0"));
    each(".dash-datepicker-input-wrapper", (wrapper) => strip(wrapper, "aria-expanded", "aria-haspopup", "aria-labelledby"));
    // Checkboxes and radio buttons need no other role, and inside an option a screen reader cannot reach them.
    each(".dash-checklist, .dash-radioitems", (list) => {
      set(list, "role", "group");
      if (labelOf(list)) set(list, "aria-label", labelOf(list));
      list.querySelectorAll("[role=option]").forEach((option) => strip(option, "role", "aria-selected"));
    });
  }
  const watched = { childList: true, subtree: true, attributeFilter: ["aria-expanded", "aria-selected"] };
  new MutationObserver(mend).observe(document.documentElement, watched);

  // An open dropdown has the focus on its button and then on its chosen option, where typing would do nothing.
  document.addEventListener("keydown", ({ key, target }) => {
    const open = target.closest?.('.dash-dropdown-content, .dash-dropdown[aria-expanded="true"]');
    if (open && /^\S$/u.test(key)) document.querySelector(".dash-dropdown-content .dash-dropdown-search")?.focus();
  });

  // A date picker drops what it cannot read without a word, and the old date's result would pass for the new one's.
  function checkDate({ target, type, key }) {
    if (!target.matches?.(".dash-datepicker input") || (type === "keydown" && key !== "Enter" && key !== "Tab")) return;
    const [field, typed] = [target.closest(".field"), target.value.trim()];
    const day = new Date(`${typed}T00:00Z`);
    const readable = !typed || (!Number.isNaN(+day) && day.toISOString().startsWith(typed) && typed.length === 10);
    if (readable && type === "focusout") return;
    field.querySelector(".mistyped")?.remove();
    if (readable) return;
    const textContent = `“${typed}” is not a date, so nothing changed. Write it like 2024-01-31.`;
    field.append(Object.assign(document.createElement("small"), { className: "mistyped", role: "alert", textContent }));
  }
  for (const type of ["keydown", "focusout"]) document.addEventListener(type, checkDate, true);
  document.addEventListener("focusin", ({ target }) => target.closest?.(".field")?.querySelector(".mistyped")?.remove());

  const POP_OVERS = ".tip[open], .picker[open]";
  const closeOthers = ({ target }) => each(POP_OVERS, (open) => open.contains(target) || (open.open = false));
  document.addEventListener("pointerdown", closeOthers);
  document.addEventListener("keyup", (event) => event.key === "Tab" && closeOthers(event));
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    each(POP_OVERS, (open) => {
      open.open = false;
      open.querySelector("summary").focus();
    });
  });
})();
