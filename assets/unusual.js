// The cells of the Unusual view. They are React elements, so a name from a file is never read as markup.
(() => {
  const make = (...parts) => window.React.createElement(...parts);

  // The marks are read from the address, which may be ahead of the result that is shown.
  function mark(disease, isMarked) {
    const { request } = window.dash_clientside;
    const others = (request.current().every_case ?? "").split("|").filter((name) => name && name !== disease);
    request.edit({ every_case: [...others, ...(isMarked ? [disease] : [])].join("|") });
  }

  function Recent({ data }) {
    const [observed, expected] = data.recent;
    const top = Math.max(...observed, ...expected) || 1;
    const y = (value) => 24 - (23 * value) / top;
    const isHigh = (at) => at >= observed.length - data.run;
    const bars = observed.map((value, at) =>
      make("rect", { key: at, x: 4 * at, y: y(value), width: 3, height: 24 - y(value), className: isHigh(at) ? "high" : "" }),
    );
    const points = expected.flatMap((value, at) => (value === null ? [] : [`${4 * at + 1.5},${y(value)}`]));
    const label = `By ${data.period}: ${observed.map((value) => value ?? "none").slice(-8).join(", ")}`;
    const frame = { className: "recent", viewBox: `0 0 ${4 * observed.length} 25`, role: "img", "aria-label": label };
    return make("svg", frame, bars, make("polyline", { points: points.join(" ") }));
  }

  window.dashAgGridComponentFunctions = {
    ...window.dashAgGridComponentFunctions,
    Recent,
    Series: ({ data }) =>
      make(
        "a",
        { className: "banded series", href: data.address, "data-note": data.note, tabIndex: -1, title: `${data.disease}, ${data.place}. ${data.remark}` },
        make("span", null, data.disease),
        make("small", null, data.remark && make("span", { role: "img", "aria-label": data.remark }, "* "), data.place),
      ),
    Glance: ({ value }) => {
      if (!value) return null;
      const { mark = "", colour, ink } = value.badge ?? {};
      const about = { href: value.address, "data-note": value.note, title: value.title, "aria-label": value.title, tabIndex: -1 };
      return make("a", { ...about, style: { background: colour, color: ink } }, `${mark}${value.text}`);
    },
    AnyCase: ({ data }) =>
      make("input", {
        key: String(data.marked),
        type: "checkbox",
        defaultChecked: data.marked,
        tabIndex: -1,
        "aria-label": `Any case of ${data.name} is an alarm`,
        onChange: ({ target }) => mark(data.mark, target.checked),
      }),
  };

  // The grid keeps the keyboard's focus on cells.
  document.addEventListener("keydown", (event) => {
    if (!["Enter", " "].includes(event.key) || !event.target.matches?.("#unusual-glance .ag-cell")) return;
    event.preventDefault();
    event.target.querySelector("a, input")?.click();
  });
})();
