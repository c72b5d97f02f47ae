// The overview's slider and table. Its cells are React elements, so a region's name is never read as markup.
(() => {
  const make = (...parts) => window.React.createElement(...parts);

  window.dashAgGridComponentFunctions = {
    ...window.dashAgGridComponentFunctions,
    Region: ({ data }) =>
      make(
        "span",
        { title: data.caution || data.region },
        data.caution && make("span", { className: "caution", role: "img", "aria-label": data.caution }, "⚠ "),
        make("a", { href: data.address, tabIndex: -1 }, data.region),
        make("small", { className: "on-phone" }, `${data.weekText} · ${data.growthText.replace(/ \(.*/, ` a ${data.period}`)}`),
      ),
    Trend: ({ data, valueFormatted }) => {
      if (!data.badge) return valueFormatted;
      const { mark, colour, ink } = data.badge;
      const symbol = make("span", { "aria-hidden": true }, mark);
      return make("span", { className: "badge", style: { background: colour, color: ink } }, symbol, valueFormatted);
    },
    // The band stands under its estimate, which keeps the columns narrow.
    Banded: ({ valueFormatted }) => {
      const [, estimate, band, mark] = /^(.*?)(?: \((.*)\)(.*))?$/.exec(valueFormatted ?? "");
      return make("span", { className: "banded", title: valueFormatted }, estimate, mark, band && make("small", null, band));
    },
    Sparkline: ({ value, data }) => {
      const top = Math.max(...value) || 1;
      const points = value.map((total, i) => `${(76 * i) / Math.max(value.length - 1, 1) + 1},${23 - (22 * total) / top}`);
      const label = `By ${data.period}: ${value.join(", ") || "none"}`;
      const line = make("polyline", { points: points.join(" ") });
      return make("svg", { className: "sparkline", viewBox: "0 0 78 24", role: "img", "aria-label": label }, line);
    },
  };

  // The grid keeps the keyboard's focus on cells, so Enter anywhere in a row follows its link.
  document.addEventListener("keydown", ({ key, target }) => {
    const index = key === "Enter" && target.closest?.("#overview-grid .ag-row")?.getAttribute("row-index");
    if (index) document.querySelector(`#overview-grid .ag-row[row-index="${index}"] a`)?.click();
  });

  // The grid turns the order round for a descending sort, so the blanks are turned round first.
  function blanksLast(one, other, _, __, descending) {
    if (one === null || other === null) return ((one === null) - (other === null)) * (descending ? -1 : 1);
    return one - other;
  }
  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, blanksLast };

  // For monthly data the slider's "week" is a month, which is dated by its last day.
  const isMonthly = () => document.getElementById("overview-replay").dataset.period === "month";
  const stepMs = () => (isMonthly() ? 365.25 / 12 : 7) * 86400000;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const lastDay = () => Date.parse(document.getElementById("overview-replay").dataset.last);
  function dayOf(week) {
    const day = new Date(lastDay());
    if (isMonthly()) day.setUTCMonth(day.getUTCMonth() + week + 1, 0);
    else day.setUTCDate(day.getUTCDate() + 7 * week);
    return day.toISOString().slice(0, 10);
  }
  const weekOf = (day, first) => Math.min(Math.max(Math.round((Date.parse(day) - lastDay()) / stepMs()) || 0, first), 0);

  const overview = {
    // The slider is also moved to follow a typed date, which it must not then round to its own week.
    replay(week, first) {
      const { request } = window.dash_clientside;
      const end = week === weekOf(request.current().end, first) ? request.current().end : week && dayOf(week);
      setProps("setting-end", { value: end || "" });
      request.edit({ end: end || "" });
    },
    preview(week) {
      const { end = "" } = window.dash_clientside.request.current();
      const dragging = document.querySelector("#overview-replay :active");
      setProps("setting-end", { value: dragging ? dayOf(week) : end });
    },
    moveSlider({ end }, week, first) {
      if (weekOf(end, first) !== week) setProps("overview-week", { value: weekOf(end, first) });
    },
    filter(text, options) {
      setProps("overview-grid", { dashGridOptions: { ...options, quickFilterText: text } });
      window.dash_clientside.request.note({ filter: text ?? "" });
    },
    sorted(columns) {
      const by = columns?.find(({ sort }) => sort);
      window.dash_clientside.request.note({ sort: by ? `${by.colId}:${by.sort}` : "" });
    },
  };
  window.dash_clientside = { ...window.dash_clientside, overview };
})();
