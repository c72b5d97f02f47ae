// Mends how Dash's controls take keys and what they tell screen readers, and closes pop-overs as users expect.
(() => {
  const each = (selector, act) => document.querySelectorAll(selector).forEach(act);
  const set = (element, name, value) => element.getAttribute(name) !== value && element.setAttribute(name, value);
  const strip = (element, ...names) => names.forEach((name) => element.removeAttribute(name));
  const labelOf = (element) => element.closest(".field")?.querySelector("label")?.textContent;

  function mend() {
    each(".field :is(input:not([type=checkbox], [type=radio], [type=file], .calendar-input, .picker input), textarea, [role=slider])", (part) => {
      if (!part.closest(".dash-dropdown-content") && labelOf(part)) set(part, "aria-label", labelOf(part));
    });
    // A dropdown takes the focus by way of a hidden input, which the style sheet removes.
    each("button.dash-dropdown", (button) => set(button, "tabindex", "0"));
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

  // After each key, a debounced box sets a timer that puts the caret back where it then was. On a busy page the next
  // key comes first, and "120" becomes "102". The browser keeps the caret in its place without that help.
  document.addEventListener("focusin", ({ target }) => {
    if (target.matches?.(".dash-input-element")) target.setSelectionRange = () => {};
  });

  // The browser's own calendar, which a hidden date input opens. What it picks is typed into the box beside it.
  function openCalendar(button) {
    const box = button.parentElement.querySelector("input");
    const picker = button.parentElement.querySelector(".calendar-input") ?? document.createElement("input");
    Object.assign(picker, { type: "date", className: "calendar-input", tabIndex: -1, ariaHidden: "true" });
    picker.value = /^\d{4}-\d\d-\d\d$/.test(box.value || box.placeholder) ? box.value || box.placeholder : "";
    picker.oninput = () => window.dash_clientside.set_props(box.id, { value: picker.value });
    button.after(picker);
    picker.showPicker();
  }
  document.addEventListener("click", ({ target }) => target.matches(".calendar") && openCalendar(target));

  // Leaving a box applies what was typed in it, so the focus leaves before the box is gone.
  function close(popOver, refocus) {
    if (popOver.contains(document.activeElement)) document.activeElement.blur();
    popOver.open = false;
    if (refocus) popOver.querySelector("summary").focus();
  }
  const POP_OVERS = ".tip[open], .popover[open]";
  // A dropdown's list is drawn outside the pop-over that holds the dropdown.
  const isInList = (target) => target.closest?.(".dash-dropdown-content");
  const closeOthers = ({ target }) => each(POP_OVERS, (open) => open.contains(target) || isInList(target) || close(open, false));
  document.addEventListener("pointerdown", closeOthers);
  document.addEventListener("keyup", (event) => event.key === "Tab" && closeOthers(event));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && each(POP_OVERS, (open) => close(open, true)));
  document.addEventListener("click", ({ target }) => {
    if (target.closest(".closes")) each(POP_OVERS, (open) => close(open, true));
  });
})();
