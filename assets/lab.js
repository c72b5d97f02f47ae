// Dash takes the number typed beside a slider only when its box loses focus; people also press Enter.
document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Enter" || !target.matches(".lab-sliders input")) return;
  target.blur();
  target.focus();
});

// A box that is left empty gets its last value back, before Dash reads it.
document.addEventListener("focusin", ({ target }) => {
  if (target.matches(".lab-sliders input") && target.value) target.dataset.last = target.value;
});
document.addEventListener(
  "focusout",
  ({ target }) => {
    if (!target.matches(".lab-sliders input") || target.value) return;
    const slider = target.closest(".field").querySelector("[role=slider]");
    // React sees a value only if it is set as the browser would set it.
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(target, target.dataset.last ?? slider.ariaValueNow);
    target.dispatchEvent(new Event("input", { bubbles: true }));
  },
  true,
);
